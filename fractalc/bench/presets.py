"""The five papers' experiments, with the figures that they publish."""

from typing import NamedTuple

_POPULATIONS = (15, 20, 25, 30)
_SWARMS = ("random", "ga", "firefly", "mfa", "modified-firefly", "pso")
# Swarms that evaluate more than the population each generation, held to 5,100; and the control, given 15,000.
_EQUAL_BUDGETS = (
    *(f"{name}:max-evaluations=5100" for name in ("ga", "mfa", "modified-firefly")),
    "random:generations=149",
)
_SIZES = (8, 16, 32, 64, 128, 256)
_ONE_ISOMETRY = "full:block=8,step=1,isometries=1"
_ALIASES = {"pepper": "peppers", "barb": "barbara", "mandrill": "baboon", "airplane": "plane", "jetplane": "plane"}


class Preset(NamedTuple):
    methods: tuple[str, ...]
    side: int | None  # images are made grey, and reduced to at most this
    published: dict[tuple[str, str], str]  # by image (or "" for any) and method
    controls: tuple[str, ...] = ()  # further runs that a fair verdict needs

    def figure(self, image: str, method: str) -> str:
        stem = image.rpartition("/")[2].partition(".")[0].lower()
        return self.published.get((_ALIASES.get(stem, stem), method), self.published.get(("", method), ""))


MNS_DBS = {  # table 3: full search, no search, MNS-DBS; and the last one's rate, from table 2
    "lena": (34.22, 30.64, 31.50, 1.052),
    "cameraman": (38.24, 29.78, 31.80, 0.871),
    "plane": (36.00, 27.62, 30.31, 0.937),
    "peppers": (32.60, 28.87, 31.24, 1.090),
    "barbara": (37.55, 25.41, 25.55, 1.235),
    "zelda": (31.49, 34.57, 32.30, 0.944),
}
_SC_QEA = {  # table 2: full search; then GA, QEA and SC-QEA by population
    "lena": (28.85, (27.27, 27.55, 28.04, 28.11), (27.43, 28.95, 28.28, 28.49), (27.56, 29.02, 28.39, 28.58)),
    "peppers": (29.85, (28.11, 28.64, 28.92, 29.14), (28.12, 28.87, 29.09, 29.55), (28.51, 28.93, 29.28, 29.62)),
    "baboon": (20.04, (18.41, 18.65, 19.02, 19.17), (18.62, 18.95, 19.18, 19.28), (18.77, 19.09, 19.25, 19.63)),
}
_FIREFLY_SECONDS = {"ga": 130.5, "firefly": 129.2, "mfa": 151.1, "modified-firefly": 379.1, "pso": 128.8}  # table 9

PRESETS = {
    "mns-dbs": Preset(
        ("full", "no-search", "mns-dbs", "random:block=4,step=4,population=48,generations=2"),
        512,
        {
            (image, method): figure
            for image, (full, centred, own, bpp) in MNS_DBS.items()
            for method, figure in (
                ("full", f"{full:.2f} dB"),
                ("no-search", f"{centred:.2f} dB"),
                ("mns-dbs", f"{own:.2f} dB, {bpp:.3f} bpp"),
            )
        },
        ("full:prune=false",),
    ),
    "sc-qea": Preset(
        (
            "full:block=8,step=1",
            *(f"{name}:population={size}" for name in ("random", "ga", "qea", "sc-qea") for size in _POPULATIONS),
        ),
        256,
        {(image, _ONE_ISOMETRY): f"{rows[0]:.2f} dB" for image, rows in _SC_QEA.items()}
        | {
            (image, f"{name}:population={size}"): f"{decibels:.2f} dB"
            for image, (_, ga, qea, correlated) in _SC_QEA.items()
            for name, row in (("ga", ga), ("qea", qea), ("sc-qea", correlated))
            for size, decibels in zip(_POPULATIONS, row, strict=True)
        },
        (
            _ONE_ISOMETRY,
            "ga:mutation=0.05",
            *(f"{name}:toward=global,population={size}" for size in (15, 30) for name in ("qea", "sc-qea")),
        ),
    ),
    "dct-ica": Preset(("full:block=8,step=1", "random", "ica", "dct-ica"), 256, {}, ("ica:max-evaluations=2900",)),
    "firefly-vq": Preset(
        tuple(
            f"{name}:codebook-size={size}"
            for name in (*(f"vq-{swarm}" for swarm in _SWARMS), "vq-lbg", "vq")
            for size in _SIZES
        ),
        512,
        {("lena", f"vq-{name}:codebook-size=256"): f"{seconds} s" for name, seconds in _FIREFLY_SECONDS.items()},
        (
            *(f"vq-{swarm}:init=uniform,codebook-size={size}" for swarm in _SWARMS for size in _SIZES),
            *(
                f"vq-{budgeted},{start}codebook-size={size}"
                for budgeted in _EQUAL_BUDGETS
                for start in ("", "init=uniform,")
                for size in _SIZES
            ),
        ),
    ),
    "bat-ifs": Preset(
        (
            "ifs-random",
            "ifs-annealing",
            "ifs-ga",
            "ifs-firefly",
            "ifs-bat:ofs=false,rds=false,local-search=false",
            "ifs-elitist-bat:local-search=false",
            "ifs-elitist-bat",
            "ifs-bat:local-search=false",
            "ifs-bat",
            "ifs",
        ),
        None,
        {("", "ifs-bat"): "IoU 0.50 to 0.66 on other images"},
        ("ifs-bat:fitness=collage",),
    ),
}
