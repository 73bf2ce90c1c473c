"""Debian's Luanti (the packages are still named minetest): its server, and its content browser under Xvfb."""

import json
import os
import re
import subprocess
from pathlib import Path

from modyard_cli.stack.ports import free_port

GAMES = Path("/usr/games")
SHARE = Path("/usr/share/games/minetest")
DEBIAN_MODS = SHARE / "mods"

# The game has no way to script its menu, so this loads the stock menu and sends it the fields of its own buttons.
_MENU_SCRIPT = """
local formspec, update_formspec = "", core.update_formspec
core.update_formspec = function(text) formspec = text; update_formspec(text) end
-- Hide Debian's own copies of the mods, which the game would count as installed.
core.get_modpaths = function() return {mods = core.get_modpath()} end
dofile(core.get_mainmenu_path() .. DIR_DELIM .. "init.lua")

local function close_when_idle()
    if gamedata.errormessage then print("FAILED: " .. gamedata.errormessage) end
    if gamedata.errormessage or not (formspec:find("cdb_downloading") or formspec:find("cdb_queued")) then
        return core.close()
    end
    local function pause() local start = os.clock() while os.clock() - start < 0.1 do end end
    core.handle_async(pause, {}, close_when_idle)
end

core.button_handler({btn_contentdb = ""})
local title = core.settings:get("test_install")
if title then
    core.button_handler({search = "", search_string = title})
    local _, after = formspec:find(title .. core.get_color_escape_sequence("#ffffff"), 1, true)
    core.button_handler({[formspec:match(";(install_%d+);", assert(after, "The package is not listed."))] = ""})
    core.button_handler({install_all = ""})
else
    core.button_handler({update_all = ""})
end
close_when_idle()
"""
_PROBE = """
minetest.register_on_mods_loaded(function()
    for _, name in ipairs(minetest.get_modnames()) do
        print("LOADED " .. minetest.write_json({name, minetest.get_modpath(name)}))
    end
    minetest.after(0, minetest.request_shutdown)
end)
"""


def run_content_browser(home, contentdb_url, *, install=None):
    """Install the package with this title and its dependencies. Without a title, press "Update All"."""
    (home / "menu.lua").write_text(_MENU_SCRIPT)
    settings = {
        "contentdb_url": contentdb_url,
        "serverlist_url": contentdb_url,
        "update_information_url": "",
        "maintab_LAST": "content",
        "enable_sound": "false",
        "menu_clouds": "false",
        # Version 5.6 gives parallel downloads the same temporary folder.
        "contentdb_max_concurrent_downloads": "1",
        "main_menu_script": home / "menu.lua",
        **({"test_install": install} if install else {}),
    }
    output = _run(home, settings, "xvfb-run", "--auto-servernum", GAMES / "minetest")
    assert "FAILED" not in output, output


def run_server(home, mods):
    """Start a server with these mods of `home/.minetest/mods` enabled. Return the folder of each mod that it loaded."""
    world = home / "world"
    (probe := world / "worldmods" / "probe").mkdir(parents=True, exist_ok=True)
    (probe / "init.lua").write_text(_PROBE)
    (probe / "mod.conf").write_text("name = probe\n")
    # Debian's copies are on the server's search path too, so each mod is named with its path.
    lines = ["gameid = minetest", *(f"load_mod_{name} = mods/{name}" for name in mods)]
    (world / "world.mt").write_text("\n".join(lines) + "\n")
    settings = {"bind_address": "127.0.0.1", "ipv6_server": "false", "port": free_port(), "server_announce": "false"}
    output = _run(home, settings, GAMES / "minetestserver", "--world", world)
    return {name: Path(path) for name, path in map(json.loads, re.findall(r"^LOADED (.*)$", output, re.MULTILINE))}


def _run(home, settings, *command):
    config = home / "minetest.conf"
    config.write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    environment = {"HOME": str(home), "PATH": os.environ["PATH"], "LIBGL_ALWAYS_SOFTWARE": "1", "LANG": "C.UTF-8"}
    done = subprocess.run(
        [*command, "--config", config], env=environment, capture_output=True, text=True, errors="replace", timeout=180
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
