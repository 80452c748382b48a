"""Signing in leads to the page that was asked for, and never to another site."""

import pytest
from playwright.sync_api import expect

TOKEN = "secret"
under_each_prefix = pytest.mark.parametrize("prefix", ["", "/tools/cocktail"], ids=["root", "path"])
ELSEWHERE = [
    "https://elsewhere.invalid/",
    "//elsewhere.invalid/",
    "/\\elsewhere.invalid/",
    "/\t/elsewhere.invalid/",
    "elsewhere.invalid",
    "/\r\nLocation: //elsewhere.invalid/",
]


@pytest.fixture
def signed_out(visit, prefix):
    """A page, and the service's origin."""
    page = visit("--token", TOKEN, *(["--path-prefix", prefix] if prefix else []))
    return page, page.url.removesuffix("/")


def sign_in(page, token):
    page.get_by_label("token").fill(token)
    page.keyboard.press("Enter")


@under_each_prefix
@pytest.mark.parametrize(
    ("place", "heading"),
    [
        ("/classes/private?guarantee=theorem&scheme=five", "private"),
        ("/tunings/{}/trials", "Trials of private"),
        ("/certify?mu=0.1&lipschitz=1&alpha=0.7&eta=7e%2D1", "✓ Certified"),
    ],
    ids=["class", "trials", "certify"],
)
def test_the_page_that_was_asked_for_follows_even_a_wrong_token(signed_out, prefix, place, heading):
    page, origin = signed_out
    body = {"name": "private", "mu": 0.1, "lipschitz": 1, "tuning": {"objective": "external"}}
    bearer = {"Authorization": f"Bearer {TOKEN}"}
    stored = page.request.post(f"{prefix}/v1/classes?wait=0", data=body, headers=bearer).json()
    asked = origin + prefix + place.format(stored["tuning"]["id"])
    assert page.goto(asked).status == 401
    sign_in(page, "wrong")
    expect(page.get_by_role("alert")).to_contain_text("not the token")
    sign_in(page, TOKEN)
    expect(page.get_by_role("heading", name=heading, exact=True)).to_be_visible()
    assert page.url == asked


@under_each_prefix
def test_a_form_sent_after_the_session_ended_leads_to_the_first_page(signed_out, prefix):
    page, origin = signed_out
    page.goto(f"{prefix}/")
    sign_in(page, TOKEN)
    button = page.get_by_role("button", name="Tune an example")
    expect(button).to_be_visible()
    page.context.clear_cookies()
    button.click()
    sign_in(page, TOKEN)
    expect(page.get_by_text("no classes yet")).to_be_visible()
    assert page.url == f"{origin}{prefix}/"


@under_each_prefix
@pytest.mark.parametrize("accept", ["text/html", "*/*"])
def test_another_site_is_replaced_by_the_first_page(signed_out, prefix, accept):
    """No redirection is followed: the browser only says where each would lead."""
    page, origin = signed_out
    for place in ELSEWHERE:
        form, headers = {"token": TOKEN, "next": place}, {"Accept": accept}
        answer = page.request.post(f"{prefix}/sign-in", form=form, headers=headers, max_redirects=0)
        assert answer.status == 303
        resolve = "([place, base]) => new URL(place, base).href"
        led_to = page.evaluate(resolve, [answer.headers["location"], answer.url])
        assert led_to == f"{origin}{prefix}/", place


@under_each_prefix
def test_a_path_that_looks_like_another_site_is_not_kept(signed_out, prefix):
    page, origin = signed_out
    page.goto(f"{origin}{prefix}//elsewhere.invalid/")
    assert page.locator("[name=next]").input_value() == "/"
