import pytest
from playwright.sync_api import expect

from tests.harness import eventually
from tests.harness.editor import sign_in
from tests.harness.forms import MARKUP, follow, shows, submit
from tests.harness.user import succeeded


def test_comments_and_reviews_posted_by_plain_forms_reach_the_totals_and_the_log(portal):
    author, player, reviewer, visitor = portal.member(), portal.member(), portal.reviewer(), portal.anonymous()
    mod = author.publish_mod()
    page = f"/mods/{mod['slug']}"

    def submit_form(user, path, **fields):
        response = user.post(path, data=fields)
        assert response.status_code == 303, response.text
        return response.headers["location"]

    comment = submit_form(player, f"{page}/comments", text="It *crashes*").partition("#post-")[2]
    reply = submit_form(author, f"{page}/comments/{comment}/reply", text="Fixed")
    mistake = submit_form(player, f"{page}/reviews", stars="0").partition("#post-")[2]
    submit_form(player, f"{page}/reviews/{mistake}/delete")
    review = submit_form(player, f"{page}/reviews", stars="2").partition("#post-")[2]
    submit_form(player, f"{page}/reviews/{review}/edit", stars="5", text="Better")
    assert "<em>crashes</em>" in visitor.get(reply).text and "edited" in visitor.get(f"{page}/reviews/{review}").text
    assert visitor.get(f"{page}/comments/{comment[:9]}").status_code == 404
    eventually(lambda: [visitor.mod(mod)[total] for total in ("comments", "reviews", "stars")] == [2, 1, 4])
    assert "5.0 of 5 stars" in visitor.get(f"/mods?author={author.username}").text.replace(
        '<span class="visually-hidden">', ""
    )
    assert "Top rated" in visitor.get("/mods").text

    submit_form(author, f"{page}/discussion", pinned=comment, comments_enabled="false")
    assert all(badge in visitor.get(reply).text for badge in (">Author<", ">Pinned<"))
    for user, status, message in [(player, 409, "switched off"), (visitor, 422, "signed out")]:
        refused = user.post(f"{page}/comments", data={"text": "Typed with care"})
        assert (
            refused.status_code == status and message in refused.text and "Typed with care</textarea>" in refused.text
        )

    submit_form(author, f"{page}/reviews/{review}/report", category="other", reason="")
    submit_form(reviewer, "/review/comments", mod=mod["id"], kind="review", post=review, verdict="dismiss", note="")
    submit_form(reviewer, f"{page}/comments/{comment}/remove", note="Rude")
    assert "A moderator removed" in visitor.get(f"{page}/comments").text
    log, expected = f"/api/v1/log?mod={mod['id']}", {"comment.removed", "review.reports-dismissed", "comments.disabled"}
    eventually(lambda: expected <= {entry["action"] for entry in portal.admin().get(log).json()["items"]})

    if portal.profile == "distributed":
        portal.kill("votes")
        assert "5.0 from 1 review" in succeeded(player.get(page)).text
        assert "cannot be shown right now" in visitor.get(f"{page}/reviews").text
        refused = player.post(f"{page}/reviews/{review}/edit", data={"stars": "1", "text": "Typed with care"})
        assert refused.status_code == 503 and "Typed with care</textarea>" in refused.text


@pytest.mark.slow
def test_a_player_comments_and_reviews_and_an_admin_removes_what_was_reported(embedded, page):
    author, player = embedded.member(), embedded.member()
    mod = author.publish_mod()
    address = f"{embedded.url}/mods/{mod['slug']}"
    first_comment = author.post(f"/api/v1/mods/{mod['id']}/comments", json={"text": "Read this first"}).json()
    sign_in(page, embedded, player)
    page.goto(f"{address}/comments")
    follow(page, "Reply")
    submit(page, "Post reply", text=MARKUP)
    expect(page.locator(".post:target")).to_contain_text("<i id=typed>")
    follow(page, "Report")
    submit(page, "Send report", reason=MARKUP)
    shows(page, "Your report was sent to the reviewers")
    follow(page, "Reviews (0)")
    page.get_by_label("4 stars").check()
    submit(page, "Post review", text=MARKUP)
    shows(page, "4.0")

    sign_in(page, embedded, embedded.admin())
    page.goto(f"{embedded.url}/review/comments")
    shows(page, MARKUP, audit=False)
    submit(page, "Remove", within=page.locator(f".report:has(#post-{first_comment['id']})"))
    shows(page, "Post removed", audit=False)
