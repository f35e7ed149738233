import json
import os
import re
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
import pytest

import fractalc
from fractalc import cli
from fractalc.catalogue.methods import METHODS

from support import COMMAND, opened, photo, psnr, run, run_process

pytestmark = pytest.mark.usefixtures("folder")


def test_encode_decode_info_and_compare_agree():
    encoded = json.loads(run("encode", "cat.png", "--json", "-q", 70).out)
    assert Path("cat.frc").read_bytes() == fractalc.encode("cat.png", quality=70)
    assert "cat.frc -> cat.decoded.png: 64x48 RGB" in run("decode", "cat.frc").out
    assert encoded["psnr"] == pytest.approx(psnr(opened("cat.png"), opened("cat.decoded.png")))
    assert json.loads(run("compare", "cat.png", "cat.frc", "--json").out)["psnr"] == encoded["psnr"]
    assert json.loads(run("info", "cat.frc", "--json").out)["bytes"] == encoded["bytes"]
    assert f"{encoded['bytes']:,} bytes" in run("info", "cat.frc").out


def test_equal_images_give_valid_json():
    assert json.loads(run("compare", "cat.png", "cat.png", "--json").out)["psnr"] is None


def test_only_a_name_the_user_chose_is_replaced_without_force():
    Path("cat.frc").write_text("mine")
    refused = run("encode", "cat.png")
    assert (refused.status, Path("cat.frc").read_text()) == (1, "mine")
    assert "--force" in refused.errors[0]
    for words in (["--force"], ["-o", "cat.frc"]):
        Path("cat.frc").write_text("mine")
        assert run("encode", "cat.png", *words).status == 0
        assert fractalc.info("cat.frc")["width"] == 64


def test_an_input_is_never_replaced_even_through_a_link():
    before = Path("cat.png").read_bytes()
    Path("link.frc").symlink_to("cat.png")
    assert run("encode", "cat.png", "-o", "link.frc", "--force").status == 1
    assert Path("cat.png").read_bytes() == before


def test_one_bad_file_does_not_stop_the_rest():
    Path("bad.png").write_text("<html>")
    Path("out").mkdir()
    result = run("encode", "bad.png", "gone.png", "cat.png", "-o", "out")
    assert result.status == 1
    assert sorted(line.split(": ")[1] for line in result.errors if ": " in line[10:]) == ["bad.png", "gone.png"]
    assert [path.name for path in Path("out").iterdir()] == ["cat.frc"]


@pytest.mark.parametrize(
    "words",
    [
        "encode",
        "encode cat.png -q 101",
        "encode cat.png -q 5 --bpp 1",
        "encode cat.png --size big",
        "encode cat.png --method zip",
        "encode cat.png -o other.png",
        "encode cat.png -o missing/",
        "encode cat.png b.png -o one.frc",
        "encode cat.png cat.jpg",
        "decode a.frc --scale 0",
        "decode a.frc -o a.xyz",
        "info a.frc b.frc --partition a.png",
        "squash cat.png",
    ],
)
def test_wrong_usage_is_one_line_and_writes_nothing(words, folder):
    result = run(*words.split())
    assert (result.status, len(result.errors), result.out) == (2, 1, "")
    assert [path.name for path in folder.iterdir()] == ["cat.png"]


def test_the_extension_picks_the_format():
    run("encode", "cat.png")
    assert run("decode", "cat.frc", "-o", "big.jpg", "--scale", 1.5).status == 0
    assert (opened("big.jpg").format, opened("big.jpg").size) == ("JPEG", (96, 72))


def test_partition_draws_as_many_blocks_as_it_counts():
    photo("camera", 64, 64).save("grey.png")
    run("encode", "grey.png", "-q", 30, "--tune", "psnr")
    counts = json.loads(run("info", "grey.frc", "--partition", "blocks.png", "--scale", 4, "--json").out)["blocks"]
    drawn = np.asarray(opened("blocks.png"), int)
    line = abs(drawn[..., 0] - drawn[..., 2]) > 150
    assert drawn.shape == (256, 256, 3)
    assert (line[:-1, 1:] & line[1:, :-1] & ~line[1:, 1:]).sum() == sum(counts.values()) > 20


def test_pipes_carry_only_the_file():
    encoded = run_process("encode", "-", input=Path("cat.png").read_bytes())
    assert encoded.stdout == fractalc.encode("cat.png")
    assert opened(run_process("decode", "-", "-o", "-", input=encoded.stdout).stdout).size == (64, 48)


def test_progress_shows_on_a_terminal_only():
    pty = pytest.importorskip("pty")
    main, terminal = pty.openpty()
    sys.modules["termios"].tcsetwinsize(terminal, (24, 80))
    subprocess.run([*COMMAND, "encode", "cat.png"], stderr=terminal, stdout=subprocess.DEVNULL, check=True)
    os.close(terminal)
    assert b"%|" in os.read(main, 10_000)
    os.close(main)
    assert run_process("encode", "cat.png", "--force").stderr == b""


@pytest.mark.parametrize(
    "words",
    [
        *("--help", "--version", "info cat.frc", "methods", "methods hybrid"),
        *(f"{command} --help" for command in ("encode", "decode", "bench", "view", "vq train", "ifs encode")),
        *(
            "encode cat.png -q 500",
            "decode cat.frc -o a.unknown",
            "bench --junit a.xml",
            "ifs encode cat.png --animate a.png",
        ),
    ],
)
def test_light_commands_import_neither_numba_nor_numpy(words):
    run("encode", "cat.png")
    imports = run_process(*words.split(), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr.decode()
    assert "click" in imports
    assert "numba" not in imports
    assert "numpy" not in imports


@pytest.mark.parametrize("words", ["encode", "decode", "bench", "vq encode", "vq train", "ifs encode"])
def test_help_names_every_flag_with_the_common_ones_first(words):
    command, text = cli.fractalc, run(*words.split(), "--help").out.replace("[no-]", "")
    for word in words.split():
        command = command.get_command(None, word)
    shown = re.findall(r"--[\w-]+", text[re.search(r"^\w[^\n]*:$", text, re.MULTILINE).start() :])
    assert set(shown) >= {option.opts[-1] for option in command.params if isinstance(option, click.Option)}
    assert shown[0] == ("--method" if words == "bench" else "--output")
    assert len(text.splitlines()) < 90


@pytest.mark.parametrize("name", METHODS)
def test_methods_explains_each_method_and_its_options(name):
    text = " ".join(run("methods", name).out.replace("[no-]", "").split())
    assert f"  {name} " in run("methods").out
    assert METHODS[name].description.split()[-1] in text
    assert all(f"--{option.name.replace('_', '-')}" in text for option in METHODS[name].options)


def test_methods_gives_a_paper_and_a_methods_own_defaults():
    text = " ".join(run("methods", "sc-qea").out.split())
    assert "Tayarani" in text
    assert "range block. [default: 8]" in text
    assert "vq encode IMAGE --method lbg" in run("methods", "lbg").out
    refused = run("methods", "firefly")  # both vq and ifs have one
    assert (refused.status, "vq-firefly" in refused.errors[0]) == (2, True)


def test_completion_offers_commands_and_flags():
    assert b"_FRACTALC_COMPLETE" in run_process("completion", "bash").stdout
    asked = {"_FRACTALC_COMPLETE": "bash_complete", "COMP_WORDS": "fractalc encode --ef", "COMP_CWORD": "2"}
    assert b"--effort" in run_process(env=os.environ | asked).stdout
