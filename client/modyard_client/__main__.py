from modyard_client.main import main

main()
