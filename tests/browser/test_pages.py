"""A visitor's ways through the pages."""

import json
import subprocess

import pytest
from playwright.sync_api import expect
from visiting import BINARY, ROOT, Worker, look


def test_a_file_becomes_a_class_with_plots_and_a_certificate(visit):
    page = visit("--token", "secret")
    look(page, "sign-in")
    page.get_by_label("token").fill("secret")
    page.keyboard.press("Enter")
    expect(page.get_by_text("no classes yet")).to_be_visible()
    assert page.evaluate("document.cookie") == ""
    look(page, "empty")

    page.get_by_role("link", name="New class").click()
    form = page.get_by_role("form", name="From matrices")
    form.get_by_label("M in F(z)").set_input_files(ROOT / "examples/exams.csv")
    form.get_by_role("button", name="Tune").click()
    expect(page.get_by_role("alert")).to_contain_text("exams.csv, line 2")
    look(page, "new")
    form.get_by_label("M in F(z)").set_input_files(ROOT / "examples/flow.mtx")
    form.get_by_role("button", name="Tune").click()
    plot = page.get_by_role("img", name="Plot of relative error")
    expect(plot).to_contain_text("certified bound")
    shown = page.locator(".card.shown")
    expect(shown.get_by_role("heading")).to_have_text("auto")
    expect(shown).to_contain_text("evaluations on average")
    for guarantee in ["theorem", "lyapunov", "guarded"]:
        page.get_by_role("button", name=f"Tune under {guarantee}").click()
        expect(shown.get_by_role("heading")).to_have_text(guarantee)
        expect(page.get_by_role("heading", name=f"Convergence under {guarantee}")).to_be_visible()
    for method in ["cocktail", "projection", "heavy-ball", "extragradient", "nesterov", "ogda"]:
        expect(plot).to_contain_text(method)
    expect(page.get_by_role("img", name="against candidates tried")).to_be_visible()
    look(page, "class")

    with page.expect_download() as download:
        page.get_by_role("link", name="Certificate").last.click()
    assert json.loads(download.value.path().read_text())["proof"]["type"] == "guarded"
    subprocess.run([BINARY, "verify", download.value.path()], check=True)
    page.get_by_role("link", name="API").click()
    expect(page.get_by_text("Store a class and tune it")).to_be_visible()
    page.goto("/")
    look(page, "classes")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_an_empty_service_is_one_key_press_from_a_result(page):
    for _ in range(7):
        page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Tune an example")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator(".card.shown")).to_contain_text("evaluations on average")


def test_progress_is_live_and_a_tuning_can_be_cancelled(page):
    worker = Worker(page)
    page.reload()
    expect(page.get_by_text("0 tried")).to_be_visible()
    worker.run([42])
    expect(page.get_by_text("1 tried, best 42")).to_be_visible()
    look(page, "running")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("was cancelled")).to_be_visible()
    look(page, "bare-class")


def test_a_tuple_is_certified_and_mapped(page):
    page.get_by_role("link", name="Certify").click()
    look(page, "certify-empty")
    page.get_by_role("button", name="Certify").click()
    expect(page.locator("#verdict")).to_contain_text("Certified")
    for region in ["theorem", "lyapunov", "diverges"]:
        assert page.locator(f'.map path[fill="url(#{region})"]').get_attribute("d")
    expect(page.get_by_role("region", name="theorem-3.3")).to_contain_text("b < a")
    look(page, "certify")
    page.get_by_label("α, step").fill("3")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("Diverges")
    page.get_by_label("α, step").fill("<b>fast</b>")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("<b>fast</b>")


@pytest.mark.parametrize("lipschitz", [1.234e-8, 1234, 1.234e6])
def test_the_map_can_be_read_at_any_scale(page, lipschitz):
    step = 0.6 / lipschitz
    page.goto(f"/certify?mu={lipschitz / 10:.12f}&lipschitz={lipschitz}&alpha={step}&eta={step}")
    expect(page.locator("#verdict")).to_contain_text("Certified")
    look(page, f"map-{lipschitz}")


def test_under_noise_the_map_claims_no_theorem(page):
    page.goto("/certify?mu=0.1&lipschitz=1&alpha=0.05&noise=0.1")
    expect(page.locator("#verdict")).to_contain_text("Certified")
    look(page, "certify-noisy")
    assert page.locator('.map path[fill="url(#theorem)"]:not([d=""])').count() == 0


def test_a_scaled_class_with_l1_is_offered_no_theorem(page):
    instance = {"type": "affine", "matrix": [[1e4, 30], [30, 1]], "offset": [-1, -2]}
    body = {"name": "uneven", "kind": "minimization", "l1": 0.1, "instances": [instance]}
    assert page.request.post("/v1/classes", data=body | {"tuning": {"budget": 20}}).ok
    page.goto("/classes/uneven")
    expect(page.get_by_text("with an l1 term")).to_be_visible()
    expect(page.locator(".card.shown")).to_contain_text("fixed, spread")
    expect(page.locator(".card h3").first).to_have_text("auto")
    expect(page.locator(".card h3", has_text="theorem")).to_have_count(0)
    expect(page.locator("code", has_text="solve(")).to_contain_text('guarantee="auto"')
    look(page, "scaled-class")
