from modyard_cli.main import main

main()
