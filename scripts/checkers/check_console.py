"""Drives the console in Chromium, and audits every page with axe-core.

Usage: check_console.py [FOLDER], to keep a screenshot of each page there.
"""

import os
import shutil
import sys
from pathlib import Path

from playwright.sync_api import Browser, Page, ViewportSize, expect, sync_playwright
from sample import Sample, start_sample

AXE = Path(os.environ["NODE_TOOLS"], "axe-core/axe.min.js").read_text()
DESKTOP, PHONE = ViewportSize(width=1200, height=760), ViewportSize(width=390, height=760)
TABS = ["Roles", "Groups", "API keys", "Webhooks", "Domains", "Directory"]
TABS += ["Security", "Audit log", "Settings"]
faults: list[str] = []


def audit(page: Page, name: str) -> None:
    """At desktop width in the light, and at phone width in the dark."""
    page.evaluate(AXE)
    for size, is_dark in [(PHONE, True), (DESKTOP, False)]:
        where = f"{name}-{size['width']}"
        page.set_viewport_size(size)
        page.emulate_media(color_scheme="dark" if is_dark else "light")
        for found in page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]:
            if found["impact"] in ("serious", "critical"):
                faults.append(f"{where}: {found['id']} at {found['nodes'][0]['html']}")
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            faults.append(f"{where}: the page scrolls sideways")
        for folder in sys.argv[1:]:
            page.screenshot(path=f"{folder}/{where}.png", full_page=name != "reference")


def visitor(browser: Browser, url: str) -> Page:
    page = browser.new_context(viewport=DESKTOP).new_page()
    page.on("pageerror", lambda error: faults.append(f"script error: {error}"))
    page.goto(url)
    return page


def click(page: Page, name: str) -> None:
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def sign_in(page: Page, email: str, name: str) -> None:
    page.get_by_label("Email").fill(email)
    page.get_by_label("Name").fill(name)
    click(page, "Continue")


def invite(owner: Page) -> None:
    click(owner, "Invite people")
    owner.get_by_label("Email").fill("not an address")
    click(owner, "Send invitation")
    expect(owner.get_by_role("alert")).to_be_visible()
    owner.get_by_label("Email").fill("kim@example.com")
    owner.get_by_label("Message").fill("<b>Welcome</b> aboard")
    click(owner, "Send invitation")
    expect(owner.get_by_text("Invited kim@example.com")).to_be_visible()
    audit(owner, "invitations")

    owner.get_by_text("Invite many").click()
    rows = "Email;Role\r\nlena@example.com;admin\r\nnobody;member\r\n".encode("utf-16")
    owner.get_by_label("Or choose a file").set_input_files(
        {"name": "people.csv", "mimeType": "text/csv", "buffer": rows}
    )
    click(owner, "Preview")
    expect(owner.get_by_role("heading", name="1 of 2 ready")).to_be_visible()
    audit(owner, "invite-many")
    click(owner, "Send 1 invitation")
    expect(owner.get_by_role("heading", name="Invited 1 of 2")).to_be_visible()


def accept(browser: Browser, sample: Sample) -> Page:
    invitee = visitor(browser, f"{sample.url}/dev/mail?to=kim@example.com")
    for folder in sys.argv[1:]:
        invitee.screenshot(path=f"{folder}/mail.png")
    invitee.frame_locator("iframe").get_by_role("link", name="Accept").click()
    expect(invitee.get_by_text("<b>Welcome</b> aboard")).to_be_visible()
    click(invitee, "Sign in or sign up")
    sign_in(invitee, "kim@example.com", "Kim Park")
    expect(invitee.get_by_role("heading", name="Join Northwind")).to_be_visible()
    audit(invitee, "onboarding")
    click(invitee, "Accept")
    expect(invitee.get_by_role("heading", name="Members")).to_be_visible()
    return invitee


def promote(owner: Page, watcher: Page) -> None:
    row = watcher.get_by_role("row", name="Kim Park")
    expect(row).to_contain_text("Member")
    expect(watcher.get_by_role("link", name="Invite people")).to_have_count(0)
    watcher.evaluate("window.sameDocument = true")
    click(owner, "Members")
    click(owner, "Kim Park")
    owner.get_by_role("combobox", name="Role").select_option(label="Developer")
    click(owner, "Change role")
    expect(owner.get_by_role("dialog")).to_be_visible()
    audit(owner, "confirm")
    owner.get_by_role("dialog").get_by_role("button").click()
    expect(row).to_contain_text("Developer")
    assert watcher.evaluate("window.sameDocument"), "the list was reloaded, not updated"
    expect(owner.get_by_role("dialog")).to_have_count(0)
    audit(owner, "member")


def provision(owner: Page, sample: Sample) -> None:
    click(owner, "Directory")
    owner.get_by_label("Name of the directory").fill("Okta")
    click(owner, "Create token")
    headers = {"Authorization": f"Bearer {owner.get_by_label('Token').input_value()}"}
    audit(owner, "directory-token")
    for name, active in [("chen", True), ("noor", True), ("otto", False)]:
        user = {"userName": f"{name}@example.com", "active": active}
        assert owner.request.post(f"{sample.url}/scim/v2/Users", data=user, headers=headers).ok
    click(owner, "Directory")
    expect(owner.get_by_role("row", name="noor@example.com")).to_contain_text("Yet to sign in")


def tour(owner: Page, sample: Sample) -> None:
    for tab in TABS:
        owner.get_by_role("navigation", name="Sections").get_by_text(tab).click()
        expect(owner.get_by_role("heading", name=tab, level=1)).to_be_visible()
        audit(owner, tab.lower().replace(" ", "-"))
    others = {"reference": "console/reference", "code": "onboarding", "error": "console/nowhere"}
    for name, path in others.items():
        owner.goto(f"{sample.url}/{path}")
        audit(owner, name)
    owner.goto(f"{sample.url}/console")
    click(owner, "Sign out")
    expect(owner.get_by_role("link", name="Sign in")).to_be_visible()
    audit(owner, "signed-out")


expect.set_options(timeout=30_000)
with start_sample() as sample, sync_playwright() as playwright:
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    browser = playwright.chromium.launch(
        executable_path=shutil.which("chromium"), args=[only_loopback, "--no-proxy-server"]
    )
    owner = visitor(browser, sample.url)
    sign_in(owner, "alice@example.com", "Alice Moreau")
    expect(owner.get_by_role("heading", name="Your teams")).to_be_visible()
    audit(owner, "home")
    click(owner, "Northwind")
    expect(owner.get_by_role("heading", name="Members")).to_be_visible()
    audit(owner, "members")
    invite(owner)
    promote(owner, accept(browser, sample))
    provision(owner, sample)
    tour(owner, sample)

assert not faults, "\n".join(["", *faults])
print("Chromium: the journey passes, and axe-core finds nothing serious")
