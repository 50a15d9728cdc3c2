"""Slower tests, which `make browsers` runs and CI does not."""

from playwright.sync_api import expect

from tests.console.axe import violations
from tests.console.test_commands import DAY, output
from tests.console.town import cancel


def test_a_server_that_hangs_is_said_and_so_is_each_cause(town, phone):
    page = phone
    page.refusals = ["net::ERR_"]
    town.request("ravi", "A", "D")
    town.open(page, "request=ravi")
    expect(page.locator("#clock small")).to_contain_text("replay")
    held = []
    page.route("**/v1/**", lambda call: held.append(call))
    expect(page.get_by_role("status")).to_contain_text("Not live", timeout=15_000)
    expect(page.locator("#clock small")).to_contain_text("not live")
    page.route("**/v1/**", lambda call: call.abort())
    cancel(page, "this request")
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer. Try again")
    expect(page.get_by_role("alert")).to_be_in_viewport(ratio=0.95)
    page.get_by_role("link", name="Overview").click()
    page.get_by_label("A stop, or").fill("nobody")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("The server does not answer.")
    assert violations(page) == []
    page.unroute_all()
    expect(page.get_by_role("status")).to_be_empty()


def test_a_simulations_report_has_whole_figures_and_explains_its_terms_first(phone, tmp_path):
    output("simulate", "atlanta", *DAY, "--report", tmp_path / "report.html")
    phone.goto((tmp_path / "report.html").as_uri())
    expect(phone.locator("figure img")).to_have_count(3)
    assert phone.evaluate("document.documentElement.scrollWidth") == 360
    for picture in phone.locator("figure img").all():
        box = picture.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 360
        # Shrunk further, its letters could not be read.
        assert box["width"] > 0.75 * picture.evaluate("picture => picture.naturalWidth")
    text = phone.locator("body").inner_text()
    assert text.index("The paper names each of its variants") < text.index("1,2,3")
    assert violations(phone) == []
