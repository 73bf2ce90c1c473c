"""Update checks by @xmcl/modrinth, the library behind X Minecraft Launcher."""

import json
import subprocess

from tests.modrinth.sample_mods import create_sample_mods, digest

PACKAGE = "@xmcl/modrinth@2.5.3"
SCRIPT = """
const { ModrinthV2Client } = require("@xmcl/modrinth");
const { baseUrl, sha1, sha512, loader, old, slug } = JSON.parse(process.argv[1]);
const client = new ModrinthV2Client({ baseUrl });
const number = (version) => version.version_number;
const numbers = (map) => Object.fromEntries(Object.entries(map).map(([hash, each]) => [hash, number(each)]));
(async () => {
  const project = await client.getProject(slug);
  const onOld = { loaders: [loader], gameVersions: [old] };
  console.log(JSON.stringify({
    one: number(await client.getLatestProjectVersion(sha1)),
    oneOnOld: number(await client.getLatestProjectVersion(sha512, { algorithm: "sha512", ...onOld })),
    many: numbers(await client.getLatestVersionsFromHashes([sha1, "0".repeat(40)])),
    manyOnOld: numbers(await client.getLatestVersionsFromHashes([sha512], { algorithm: "sha512", ...onOld })),
    unfit: await client.getLatestProjectVersion(sha1, { loaders: ["another"] }).catch((error) => error.status),
    byId: (await client.getProjectVersionsById(project.versions)).map(number),
    owner: (await client.getProjectTeamMembers(project.id))[0].user.username,
    found: (await client.searchProjects({ query: project.title })).hits[0].slug,
  }));
})();
"""


def test_a_launchers_library_is_told_of_updates(embedded, tmp_path):
    install = ["npm", "install", "--prefix", tmp_path, "--no-package-lock", "--ignore-scripts", "--no-audit", PACKAGE]
    subprocess.run(install, check=True, timeout=120)
    samples = create_sample_mods(embedded)
    sha1, sha512, slug = digest(samples.zips["1.0"]), digest(samples.zips["1.0"], "sha512"), samples.mod["slug"]
    given = {"baseUrl": embedded.url, "sha1": sha1, "sha512": sha512, "loader": samples.loader, "old": samples.old}
    command = ["node", "-e", SCRIPT, json.dumps(given | {"slug": slug})]
    told = subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, check=True, timeout=60).stdout
    assert json.loads(told) == {
        "one": "1.1",
        "oneOnOld": "1.1",
        "many": {sha1: "1.1"},
        "manyOnOld": {sha512: "1.1"},
        "unfit": 404,
        "byId": ["1.0", "2.0-beta", "1.1"],
        "owner": samples.author.username,
        "found": slug,
    }
