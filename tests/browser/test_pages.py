"""The script tag and the viewer, in headless Chromium on loopback. Screenshots go to build/screenshots."""

import base64
import contextlib
import functools
import http.server
import itertools
import queue
import re
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps
from playwright.sync_api import expect, sync_playwright
from sequences import animation, clip, coded

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.image import icc
from fractalc.image.colour_tags import from_cicp

from support import IMAGES, opened, photo, psnr, run, screenshot, with_soft_alpha
from version_2_files import finely_tiled

SCREENSHOTS = Path(__file__).parents[2] / "build/screenshots"
GOLDEN = Path(__file__).parents[1] / "golden"
ODD_NAME = "<img src=x onerror=alert(1)> <!--<script>&'\".frc"
TAG = '<!doctype html><link rel="icon" href="data:,"><script type="module" src="fractalc.js"></script>'
PRIMARIES = [(255, 0, 0), (0, 255, 0), (0, 0, 255)]
RELEASES = queue.Queue()
ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert path, "install Chromium, and put it on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[ONLY_LOOPBACK, "--force-color-profile=srgb"])


@pytest.fixture
def page(browser):
    page, faults = browser.new_page(viewport={"width": 1000, "height": 640}), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.set_default_timeout(20_000)
    yield page
    page.context.close()
    assert faults == []


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *words):
        pass

    def send_head(self):
        if "private" in self.path and "pass=1" not in self.headers.get("Cookie", ""):
            return self.send_error(403)
        return super().send_head()

    def copyfile(self, source, output):
        """A slow file comes in the pieces that the test lets through."""
        while "slow" in self.path and (length := RELEASES.get(timeout=60)):
            output.write(source.read(length))
            output.flush()
        super().copyfile(source, output)

    def end_headers(self):
        if "private" in self.path:
            self.send_header("Access-Control-Allow-Origin", self.headers.get("Origin", ""))
            self.send_header("Access-Control-Allow-Credentials", "true")
        super().end_headers()


@contextlib.contextmanager
def served(folder):
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def site(folder):
    """The address of the working folder, with the decoder in it."""
    assert run("web", "-o", ".").status == 0
    with served(folder) as address:
        yield address


def written(name, image, **options):
    Path(name).write_bytes(fractalc.encode(image, **options))
    return fractalc.decode(name)


def shown(page, selector):
    """What is on the screen, once the image is there."""
    expect(page.locator(selector)).to_have_js_property("complete", True)
    page.wait_for_function("image => image.naturalWidth > 0", arg=page.query_selector(selector))
    return opened(page.locator(selector).screenshot()).convert("RGB")


def keep_screenshot(page, name):
    SCREENSHOTS.mkdir(parents=True, exist_ok=True)
    page.screenshot(path=SCREENSHOTS / f"{name}.png")


def test_one_tag_shows_images_in_a_worker_whenever_they_come(page, site):
    first, second = written("a.frc", photo("coffee", 200, 150)), written("b.frc", screenshot(), method="hybrid")
    third, workers, messages = written("c.frc", photo("chelsea", 99, 77), lossless=True), [], []
    Path("bad.frc").write_bytes(Path("a.frc").read_bytes()[:-5])
    Path("index.html").write_text(
        TAG + '<style>img { display: block }</style><img src="bad.frc"><img id="a" src="a.frc?v=2">'
    )
    page.on("worker", workers.append)
    page.on("console", lambda message: messages.append(message.text))
    page.goto(site)
    assert shown(page, "#a").tobytes() == first.tobytes()
    page.evaluate("""document.body.insertAdjacentHTML("beforeend", '<div><img id="b" src="b.frc"></div>')""")
    assert shown(page, "#b").tobytes() == second.tobytes()
    page.evaluate("""document.getElementById("a").src = "c.frc" """)
    expect(page.locator("#a")).to_have_js_property("naturalWidth", 99)
    assert shown(page, "#a").tobytes() == third.tobytes()
    assert workers
    assert any("bad.frc: damaged" in message for message in messages)
    keep_screenshot(page, "script-tag")


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
def test_workers_share_the_tiles_of_one_file(page, site, method):
    expected, workers = written("a.frc", photo("coffee").resize((2200, 100)), method=method, effort=2), []
    Path("index.html").write_text(TAG + '<img id="a" src="a.frc">')
    page.add_init_script('Object.defineProperty(navigator, "hardwareConcurrency", {value: 8})')
    page.set_viewport_size({"width": 2300, "height": 200})
    page.on("worker", workers.append)
    page.goto(site)
    assert shown(page, "#a").tobytes() == expected.tobytes()
    assert len(workers) == 3


def test_a_slow_file_shows_its_preview_and_then_sharpens(page, site):
    data = finely_tiled(photo("coffee"), "fractal", side=208, reduction=8)
    tiles, whole = open_file(data).groups[0].tiles, np.asarray(fractalc.decode(data))
    Path("a.frc").write_bytes(data)
    Path("index.html").write_text(TAG + '<img id="a" src="a.frc?slow" onload="this.loads = (this.loads ?? 0) + 1">')
    # Only the script's request is slow. The browser's own ends as soon as it sees that it knows no such image.
    page.route(
        "**/a.frc?slow",
        lambda route: route.fulfill(body=data[:99]) if route.request.resource_type == "image" else route.continue_(),
    )
    page.goto(site, wait_until="domcontentloaded")

    def shown_after(length):
        before = page.locator("#a").get_attribute("src")
        RELEASES.put(length)
        expect(page.locator("#a")).not_to_have_attribute("src", before, timeout=20_000)
        return np.asarray(shown(page, "#a"))

    soft = shown_after(tiles[0].start)
    assert soft.shape == whole.shape and 20 < psnr(whole, soft) < 30
    keep_screenshot(page, "preview")
    half = shown_after(tiles[3].start - tiles[0].start)
    assert np.array_equal(half[:200], whole[:200]) and not np.array_equal(half[210:], whole[210:])
    keep_screenshot(page, "sharpening")
    assert np.array_equal(shown_after(0), whole)
    assert page.locator("#a").evaluate("image => image.loads") == 1


def test_the_viewer_decodes_only_what_is_in_view_of_a_large_picture(page, folder):
    whole = np.asarray(written("a.frc", photo("coffee").resize((6000, 4000)), effort=1))
    run("view", "a.frc", "-o", "page.html")
    page.goto((folder / "page.html").as_uri())
    expect(page.locator("#facts")).to_contain_text("6000")
    keep_screenshot(page, "large")
    page.click("#actual")

    def cells_when_sharp():
        expect(page.locator("#details")).to_have_attribute("aria-busy", "false", timeout=60_000)
        stage, sheet = (page.locator(name).bounding_box() for name in ("#stage", "#sheet"))
        seen = np.asarray(opened(page.locator("#stage").screenshot()).convert("RGB"))
        x, y = round(stage["x"] - sheet["x"]), round(stage["y"] - sheet["y"])
        assert psnr(whole[y : y + len(seen), x : x + seen.shape[1]], seen) > 38
        return page.locator("#details img").count()

    first = cells_when_sharp()
    for _ in range(20):
        page.locator("#stage").press("ArrowRight")
    assert first < cells_when_sharp() <= 10
    keep_screenshot(page, "large-panned")


def test_the_browser_chooses_from_a_srcset_or_picture_and_keeps_that(page, site):
    small, large = written("s.frc", photo("coffee", 60, 40)), written("l,1.frc", photo("chelsea", 120, 80))
    Path("index.html").write_text(
        TAG + "<style>img { display: block }</style>"
        '<img id="a" srcset="l,1.frc 4x,s.frc 1x">'
        '<picture><source media="(min-width: 800px)" srcset="l,1.frc"><img id="b" src="s.frc"></picture>'
    )
    page.goto(site)
    assert (shown(page, "#a").tobytes(), shown(page, "#b").tobytes()) == (small.tobytes(), large.tobytes())
    page.set_viewport_size({"width": 500, "height": 640})
    page.evaluate("new Promise(resolve => requestAnimationFrame(() => requestAnimationFrame(resolve)))")
    assert shown(page, "#b").tobytes() == large.tobytes()
    page.reload()
    assert shown(page, "#b").tobytes() == small.tobytes()


def test_a_lazy_image_is_fetched_only_when_it_comes_near(page, site):
    decoded, requests = written("far.frc", photo("coffee", 60, 40)), []
    written("near.frc", photo("chelsea", 60, 40))
    Path("index.html").write_text(
        TAG + '<style>img { display: block }</style><img id="a" src="near.frc">'
        '<img id="b" src="far.frc" loading="lazy" width="60" height="40" style="margin-top: 20000px">'
    )
    page.on("request", lambda request: requests.append(request.url))
    page.goto(site)
    shown(page, "#a")
    assert not any("far.frc" in url for url in requests)
    page.locator("#b").scroll_into_view_if_needed()
    assert shown(page, "#b").tobytes() == decoded.tobytes()


def test_a_page_hears_of_an_error_only_if_the_file_cannot_be_decoded(page, site):
    written("a.frc", photo("coffee", 60, 40))
    Path("bad.frc").write_bytes(Path("a.frc").read_bytes()[:-5])
    Path("index.html").write_text(TAG + '<img id="a" src="a.frc">')
    page.goto(site)
    shown(page, "#a")
    first_event = """src => new Promise(resolve => {
        const image = Object.assign(new Image(), { src });
        image.onload = image.onerror = event => resolve(event.type);
        document.body.append(image);
    })"""
    names = "a.frc", "bad.frc", "missing.frc", "missing.png"
    assert [page.evaluate(first_event, name) for name in names] == ["load", "error", "error", "error"]


def with_policy(policy):
    return TAG.replace("<link", f'<meta http-equiv="Content-Security-Policy" content="{policy}"><link')


@pytest.mark.parametrize("policy", ["script-src 'self'; worker-src 'none'", "require-trusted-types-for 'script'"])
def test_a_page_that_forbids_workers_and_webassembly_still_shows_them(page, site, policy):
    decoded = written("a.frc", photo("coffee", 120, 90), method="hybrid")
    Path("index.html").write_text(with_policy(policy) + '<img id="a" src="a.frc">')
    page.goto(site)
    assert shown(page, "#a").tobytes() == decoded.tobytes()


def test_the_console_says_when_a_policy_forbids_blobs(page, site):
    written("a.frc", photo("coffee", 60, 40))
    Path("index.html").write_text(with_policy("img-src 'self' data:") + '<img src="a.frc">')
    with page.expect_console_message(lambda message: re.match(r"fractalc: .*a\.frc: .*allow blob:", message.text)):
        page.goto(site)


def test_another_origin_gets_credentials_if_asked_and_must_allow_cors(page, site, folder):
    decoded = written("private.frc", photo("coffee", 60, 40))
    written("a.frc", photo("coffee", 60, 40))
    with served(folder) as other:
        page.context.add_cookies([{"name": "pass", "value": "1", "url": other}])
        images = f'<img id="a" crossorigin="use-credentials" src="{other}/private.frc"><img src="{other}/a.frc">'
        Path("index.html").write_text(TAG + "<style>img { display: block }</style>" + images)
        with page.expect_console_message(lambda message: re.match(r"fractalc: .*a\.frc: .*allow CORS", message.text)):
            page.goto(site)
        assert shown(page, "#a").tobytes() == decoded.tobytes()


def saved_with_turn(name, orientation, **options):
    """Returns the picture as it should be shown."""
    exif = Image.Exif()
    exif[274], exif.endian = orientation, "<>"[orientation % 2]
    photo("coffee", 60, 40).save(name, exif=exif.tobytes(), **options)
    return ImageOps.exif_transpose(fractalc.decode(name))


def test_a_stored_turn_is_made(page, site):
    upright = {f"t{turn}": saved_with_turn(f"t{turn}.frc", turn, lossless=True) for turn in range(1, 9)}
    images = "".join(f'<img id="{name}" src="{name}.frc">' for name in upright)
    Path("index.html").write_text(TAG + "<style>img { display: block }</style>" + images)
    page.goto(site)
    assert [name for name, image in upright.items() if not np.array_equal(shown(page, f"#{name}"), image)] == []


def test_the_viewer_turns_a_picture_with_its_blocks(page, folder):
    upright = saved_with_turn("a.frc", 6)
    run("view", "a.frc", "-o", "page.html")
    page.goto((folder / "page.html").as_uri())
    page.check("#blocks")
    sheet = page.locator("#sheet").bounding_box()
    page.mouse.move(sheet["x"] + 2, sheet["y"] + sheet["height"] - 2)
    width, height, x, y = map(int, re.findall(r"-?\d+", page.locator("#pointed").inner_text())[:4])
    assert x <= 0 < x + width and y <= 59 < y + height
    with page.expect_download() as download:
        page.click("#save")
    assert np.array_equal(opened(download.value.path()).convert("RGB"), upright)
    keep_screenshot(page, "turned")


def test_the_viewer_stretches_deep_grey(page, folder):
    grey = np.asarray(photo("camera"))
    written("a.frc", grey * np.uint16(4) + np.uint16(900), lossless=True)
    run("view", "a.frc", "-o", "page.html")
    page.goto((folder / "page.html").as_uri())
    expect(page.locator("#facts")).to_contain_text("uint16 · shown from 900 to 1920")
    assert np.array_equal(np.asarray(shown(page, "#picture"))[..., 0], grey)


@pytest.mark.parametrize("mode", ["RGB", "L"])
def test_colours_are_those_of_the_profile(page, site, mode):
    image = with_soft_alpha(photo("coffee", 120, 90, mode))
    image.info["icc_profile"] = icc.profile_of(from_cicp(9, 4), mode == "L")
    written("a.frc", image, lossless=True)
    image.save("same.png", icc_profile=image.info["icc_profile"])
    Image.fromarray(np.asarray(image)).save("untagged.png")
    Path("index.html").write_text(
        TAG
        + "<style>img { display: block }</style>"
        + '<img id="a" src="a.frc"><img id="b" src="same.png"><img id="c" src="untagged.png">'
    )
    page.goto(site)
    assert shown(page, "#a").tobytes() == shown(page, "#b").tobytes() != shown(page, "#c").tobytes()


@pytest.fixture
def viewer(page, folder):
    """A page that stands alone, opened from disk."""
    written("coffee.frc", IMAGES / "coffee.png", size=6000)
    written(ODD_NAME, screenshot(), method="hybrid", quality=50)
    assert run("view", "coffee.frc", ODD_NAME, "--original", IMAGES / "coffee.png", "-o", "page.html").status == 0
    page.goto((folder / "page.html").as_uri())
    expect(page.locator("#facts")).to_contain_text("coffee.frc · 600×400 · fractal")  # noqa: RUF001
    return page


def test_the_wipe_has_the_original_on_its_left(viewer):
    picture = np.asarray(shown(viewer, "#picture"))
    assert np.array_equal(picture[:, :299], np.asarray(photo("coffee"))[:, :299])
    assert np.array_equal(picture[:, 301:], np.asarray(fractalc.decode("coffee.frc"))[:, 301:])
    keep_screenshot(viewer, "wipe")


def test_the_slider_plays_the_iterations(viewer):
    viewer.locator("#wipe").fill("0")
    before = viewer.locator("#picture").get_attribute("src")
    viewer.locator("#rounds").fill("0")
    expect(viewer.locator("#picture")).not_to_have_attribute("src", before)
    assert shown(viewer, "#picture").tobytes() == fractalc.decode("coffee.frc", iterations=0).tobytes()
    viewer.click("#play")
    expect(viewer.locator("#play")).to_be_enabled(timeout=20_000)
    assert shown(viewer, "#picture").tobytes() == fractalc.decode("coffee.frc").tobytes()


def test_pan_zoom_and_pointing_at_a_block(viewer):
    viewer.locator("#wipe").fill("0")
    viewer.check("#blocks")
    viewer.mouse.move(520, 290)
    viewer.mouse.wheel(0, -250)
    expect(viewer.locator("#zoom")).to_have_text("200%")
    before = viewer.locator("#sheet").bounding_box()
    viewer.mouse.down()
    viewer.mouse.move(540, 330)
    viewer.mouse.up()
    after = viewer.locator("#sheet").bounding_box()
    assert (after["x"] - before["x"], after["y"] - before["y"], after["width"]) == pytest.approx((20, 40, 1200))
    for x, y in itertools.product(range(420, 700, 40), range(200, 500, 15)):
        viewer.mouse.move(x, y)
        if re.match("mapped block, (16|32)", viewer.locator("#pointed").inner_text()):
            break
    expect(viewer.locator("#pointed")).to_contain_text(", from ")
    keep_screenshot(viewer, "blocks")


def test_names_stay_text_and_save_gives_the_pixels(viewer):
    viewer.select_option("#files", index=1)
    expect(viewer.locator("#facts")).to_contain_text(ODD_NAME)
    expect(viewer.locator("#wipe")).to_be_hidden()
    assert viewer.locator("img").count() == 2
    with viewer.expect_download() as download:
        viewer.click("#save")
    assert psnr(opened(download.value.path()), fractalc.decode(ODD_NAME).convert("RGBA")) > 99
    viewer.check("#blocks")
    keep_screenshot(viewer, "screenshot")


def drop(page, name, data):
    page.evaluate(
        """([name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [name, base64.b64encode(data).decode()],
    )


@pytest.mark.parametrize("where", ["site", "disk"])
def test_every_kind_of_file_can_be_dropped_on_an_empty_viewer(page, site, folder, where):
    run("view", "-o", "page.html")
    page.goto(f"{site}/viewer.html" if where == "site" else (folder / "page.html").as_uri())
    for path in sorted(GOLDEN.glob("*.frc")):
        drop(page, path.name, path.read_bytes())
        expect(page.locator("#facts")).to_contain_text(path.name)
    drop(page, "cut.frc", path.read_bytes()[:50])
    expect(page.locator("#message")).to_contain_text("cut.frc: damaged .frc file")
    keep_screenshot(page, "damaged")


def colours_seen(page, selector, count):
    """At the top left, as they change."""
    seen = []
    for _ in range(200):
        if len(seen) == count:
            break
        colour = shown(page, selector).getpixel((9, 9))
        seen += [colour] * (seen[-1:] != [colour])
    return seen


def test_an_animation_plays_in_an_image_as_often_as_it_should(page, site):
    frames = clip(3)
    frames[:, :20] = np.array(PRIMARIES, np.uint8)[:, None, None]
    for name, loop in (("ever", 0), ("once", 1)):
        written(f"{name}.frc", animation(frames, "PNG", duration=300, loop=loop), lossless=True)
    written("pages.frc", frames, lossless=True)
    Path("index.html").write_text(TAG + "".join(f'<p><img id="{n}" src="{n}.frc">' for n in ("ever", "once", "pages")))
    page.goto(site)
    assert set(colours_seen(page, "#ever", 7)[3:]) == set(PRIMARIES)
    assert np.array_equal(shown(page, "#once"), frames[-1])
    assert np.array_equal(shown(page, "#pages"), frames[0])


def test_the_viewer_plays_an_animation_and_steps_through_pages(page, folder):
    Path("clip.frc").write_bytes(coded(animation(clip(5, 200, 140), "PNG", duration=80), "hybrid"))
    pages = [photo("coffee", 90, 60), photo("camera", 50, 80)]
    pages[0].save("pages.frc", save_all=True, append_images=pages[1:], lossless=True)
    run("view", "clip.frc", "pages.frc", "-o", "page.html")
    page.goto((folder / "page.html").as_uri())
    for number in (4, 1):
        page.wait_for_function(f"label => label.textContent === '{number} of 5'", arg=page.query_selector("#frame"))
    page.locator("#frames").fill("2")
    expect(page.locator("#frame")).to_have_text("3 of 5")
    expect(page.locator("#run")).to_have_text("Play")
    page.click("#actual")
    assert np.array_equal(shown(page, "#picture"), fractalc.decode("clip.frc", frame=2))
    keep_screenshot(page, "frames")

    page.select_option("#files", label="pages.frc")
    expect(page.locator("#frame")).to_have_text("1 of 2")
    page.click("#next")
    expect(page.locator("#facts")).to_contain_text("50\N{MULTIPLICATION SIGN}80")
    page.click("#actual")
    assert np.array_equal(shown(page, "#picture"), pages[1].convert("RGB"))
    with page.expect_download() as download:
        page.click("#save")
    assert download.value.suggested_filename == "pages-1.png"
