"""Run the benchmarks that are named, or all of them, and print their rows as one table."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peers import HEADINGS, row

SCRIPTS = {
    path.stem.removeprefix("bench_"): path
    for path in sorted(Path(__file__).parent.glob("bench_*.py"))
}

names = sys.argv[1:] or list(SCRIPTS)
for name in set(names) - SCRIPTS.keys():
    sys.exit(f"There is no benchmark '{name}'. Choose from: {', '.join(SCRIPTS)}.")

# The compiler's memory would count in the peak of whichever process first needs a kernel.
print("Running the demo, which fills the cache of compiled kernels.", flush=True)
with tempfile.TemporaryDirectory() as folder:
    demo = [Path(sys.executable).with_name("crustfit"), "demo", "--out", Path(folder, "demo")]
    subprocess.run(demo, check=True, stdout=subprocess.DEVNULL)

rows, failed = [], []
for name in names:
    print(f"\n{name}:", flush=True)
    start = time.perf_counter()
    command = [sys.executable, "-u", SCRIPTS[name]]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as script:
        for line in script.stdout:
            if line.startswith("|"):
                rows.append(line)
            else:
                print(f"  {line}", end="", flush=True)
    failed += [name] if script.returncode else []
    print(f"  {'failed' if script.returncode else 'done'} in {time.perf_counter() - start:.0f} s")

print()
row(*HEADINGS)
print("|---" * len(HEADINGS) + "|\n" + "".join(rows), end="")
sys.exit(f"Failed: {', '.join(failed)}." if failed else 0)
