import html
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest

from tests.harness import eventually, make_zip
from tests.harness.user import succeeded
from tests.interop.mediawiki import php_text

EXTENSION = Path(__file__).parents[2] / "deploy" / "mediawiki" / "extension.json"
ELSEWHERE = "https://mods.example.org"


@pytest.fixture
def parse(mediawiki):
    """The paragraph that the wiki makes of some source, and all else that it tells of the page."""

    def parsed(source, portal=ELSEWHERE):
        loading = f"wfLoadExtension( 'Modyard', {php_text(EXTENSION)} ); $wgModyardUrl = {php_text(portal)};"
        with mediawiki.settings(loading):
            page = mediawiki.api("parse", text=source, title="Tanks", disablelimitreport="1")["parse"]
        return ElementTree.fromstring(page["text"]).find("p"), page

    return parsed


def test_a_tag_copied_from_the_mod_page_leads_to_the_bytes_after_renames_and_a_new_price(parse, shop):
    author, reader = shop.member(), shop.anonymous()
    title, version, first, second = 'Ж </file> &amp; "[[x]]"', '0.6  "Beta" & <+>', make_zip(seed=1), make_zip(seed=2)
    mod = author.publish_mod({"tanks.zip": first}, title=title, version=version)
    tags = re.findall(r">(&lt;file .*?)</code>", reader.get(f"/mods/{mod['slug']}").text)
    links, _ = parse(" ".join([*map(html.unescape, tags), f"<file>{mod['id']}</File>"]), shop.url)
    assert [link.text for link in links] == [title, f"{title} {version}", f"Download {mod['id']}"]

    def follow(link):
        page = succeeded(reader.get(link.get("href"), follow_redirects=True)).text
        assert "Your download is starting" in page
        address = html.unescape(re.search(r'content="0; url=(.*?)"', page)[1])
        return succeeded(reader.get(address, follow_redirects=True)).content

    eventually(lambda: [follow(link) for link in links] == [first] * 3)
    added = {"upload": author.upload(mod, "panzers.zip", second), "version": "2.0"}
    succeeded(author.edit(mod, title="Panzers", files={"add": [added]}, default_version="2.0"))
    succeeded(author.edit(mod, releases={version: {"price": 5}}))
    assert "This is a paid release" in reader.get(links[1].get("href"), follow_redirects=True).text
    succeeded(author.edit(mod, releases={version: {"price": 0}}))
    assert version not in [release["version"] for release in author.mod(mod)["releases"]]
    eventually(lambda: [follow(link) for link in links] == [second, first, second])


@pytest.mark.parametrize(
    ("source", "address", "text"),
    [
        ("<file> Tanks </file>", "tanks/download", "Download Tanks"),
        ('<file id="tanks" version="1:0/ж#$1" />', "tanks/download?version=1%3A0%2F%D0%B6%23%241", None),
        ('<file id="12345" version="0">0</file>', "12345/download?version=0", "0"),
        ("<file id=a><b>''x''</b> {{y}} [[z]]\n* w</file>", "a/download", "<b>''x''</b> {{y}} [[z]]\n* w"),
        ("{{#tag:file|A <nowiki>|<i></nowiki> B|id={{lc:TANKS}}|version=}}", "tanks/download", "A |<i> B"),
    ],
)
def test_a_tag_is_one_link_whose_text_stays_text(parse, source, address, text):
    [link], page = parse(source, f"{ELSEWHERE}/")
    assert (link.tag, link.get("href"), len(link)) == ("a", f"{ELSEWHERE}/mods/{address}", 0)
    assert link.text == (text or "Download tanks 1:0/ж#$1")
    assert [*map(unquote, page["externallinks"])] == [unquote(link.get("href"))]
    assert page["categories"] == []


@pytest.mark.parametrize(
    ("source", "portal", "told"),
    [
        ("<file />", ELSEWHERE, 'name a mod, as in <file id="my-mod">'),
        ('<file id="">Tanks</file>', ELSEWHERE, "name a mod"),
        ("<file>../<b>{{x}}</b></file>", ELSEWHERE, '"../<b>{{x}}</b>" is not a mod\'s id'),
        ('<file id="tanks" verison="1" />', ELSEWHERE, 'no attribute "verison"'),
        (f'<file id="tanks" version="{"1" * 101}" />', ELSEWHERE, "at most 100 characters"),
        ("<file>tanks</file>", "", "must set $wgModyardUrl"),
        ("<file>tanks</file>", "mods.example.org", "must set $wgModyardUrl"),
    ],
)
def test_a_bad_tag_says_what_to_do_and_files_the_page_for_repair(parse, source, portal, told):
    [error], page = parse(source, portal)
    assert (error.get("class"), len(error)) == ("error", 0)
    assert told in error.text
    assert [each["category"] for each in page["categories"]] == ["Pages_with_broken_file_tags"]


def test_a_wiki_can_put_an_error_in_its_own_words(parse, mediawiki):
    with mediawiki.settings("$wgLanguageCode = 'de';"):
        mediawiki.run("maintenance/edit.php", "MediaWiki:Modyard-error-id", stdin="„$1“ ist keine Kennung.")
        [error], _ = parse("<file>a b</file>")
    mediawiki.run("maintenance/deleteBatch.php", stdin="MediaWiki:Modyard-error-id\n")
    assert error.text == "„a b“ ist keine Kennung."
