"""Fills fuzz/corpus with seeds. Usage: python3 fuzz/seed.py GAPCERT_BINARY"""

from __future__ import annotations

import gzip
import io
import re
import subprocess
import sys
import zipfile
from hashlib import sha1
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests/data/files"
WEATHER = [DATA / "weather.game.json", DATA / "weather.profiles.json"]
GAMES = [ROOT / f"instances/{name}.game.json" for name in ("battle", "routing")]
ARRAYS: list[list[Path | str]] = [[game, *flags] for game in GAMES for flags in ([], ["--sparse"])]
TYPED = {
    "json": [
        '{"players":[{"actions":1}],"horizon":2,"initial":{"s":1},"states":[{"name":"s","costs":["1/3"],"next":"s"}]}',
        '[{"weight":"1e-3","tail":[[[1,0],[0,0,1]],[null,[0.5,0.5000001]],[[1],[0,0,0]]],"meta":[true]}]',
        '{"tail":[{"joint":[0.3,[0.1,0,0]]},{"mixture":[{"rows":[[1,0],[0,1]]},{"rows":[[0,1],[1,0]]}]},{"joint":"1/3"}]}',
    ],
    "nfg": [
        'NFG 1 R "a" { "x" "y" } { 2 2 }\n\n1 2 3 4 5/3 6 7e-2 -8\n',
        'NFG 1 D "b" { "x" "y" }\n{ { "l" "r\\"" } { "u" } }\n"note"\n{ { "o" 1, 2 } { "" 0.5 3 } }\n1 0\n',
    ],
    "table": [
        "state;a_p;u_p;to_state\ndelta;;0,5;\nhorizon;;3;\ninitial;;;t\ns;x;1;s: 0,5, t: 50%\nt;x;3;\n",
        "state,player,action,prob\ncalm,row,go,1\ncalm,agent_1,3,1\n",
        'profile,step,state,agent,stay,go,a_low,note\n1,tail,calm,0,0.5,0.5,,"two\nlines"\n2,tail,,,uniform,,,\n',
        "# state player 0 1 2\n0.000e+00 1.000 0.25 0.75 0\n1 0 1 0 nan\n# the end\n",
        "state,a_p,a_q,u_p,u_q,to_state\ndelta,,,0,0,\n'=s,,x,1,2,t\nt,,,1,1,\n",
    ],
}


def add(target: str, content: bytes) -> None:
    folder = ROOT / "fuzz/corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / sha1(content).hexdigest()).write_bytes(content)


def converted(form: str, *inputs: Path | str) -> bytes:
    command = [sys.argv[1], "convert", *map(str, inputs), "-o", "-", "--to", form]
    return subprocess.run(command, check=True, capture_output=True).stdout


def unzipped(archive: bytes) -> bytes:
    members = zipfile.ZipFile(io.BytesIO(archive))
    return b"".join(b"<<" + name.encode() + b">>" + members.read(name) for name in members.namelist())


def main() -> None:
    texts = {target: [text.encode() for text in typed] for target, typed in TYPED.items()}
    texts["json"] += [path.read_bytes() for path in WEATHER + GAMES] + [converted("jsonl", *WEATHER)]
    texts["table"] += [path.read_bytes() for path in DATA.glob("*.csv")]
    texts["table"] += [converted("tsv", *WEATHER), *(converted("csv", game) for game in GAMES)]
    for target, contents in texts.items():
        for content in contents:
            add(target, content)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be"):
            add(target, contents[0].decode().encode(encoding))
        add(target, gzip.compress(contents[0], mtime=0))
    for path in (ROOT / "certificates").glob("*.json"):
        if path.stat().st_size <= 8192:
            add("check", path.read_bytes())
    correlated = ROOT / "fuzz/corpus/json" / sha1(texts["json"][2]).hexdigest()
    exported = [converted("npz", *words) for words in ARRAYS]
    exported.append(converted("npz", WEATHER[0], correlated, "--allow-rounding"))
    for archive in [path.read_bytes() for path in DATA.glob("*.npz")] + exported:
        add("npz", archive)
        add("npz", unzipped(archive))
    for path in DATA.glob("*.xlsx"):
        add("xlsx", path.read_bytes())
        # A short input is mutated much faster, so these have one sheet of a few rows.
        for sheet in (b"sheet1.xml", b"sheet2.xml"):
            short = re.sub(rb'<row r="([6-9]|\d\d+)".*?</row>', b"", unzipped(path.read_bytes()))
            unread = rb"<<(docProps|xl/theme|xl/worksheets/(?!%s))[^>]*>>.*?(?=<<|$)" % sheet
            short = re.sub(unread, b"", short, flags=re.DOTALL)
            add("xlsx", re.sub(rb'<sheet [^>]*name="%s"[^>]*>' % (b"list" if b"1" in sheet else b"game"), b"", short))


main()
