"""The cores and the memory that this process may use, in a container too."""

import math
import os
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

ROOT = Path("/")


def cores() -> int:
    """Threads beyond a CPU quota would only take turns at being throttled."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(allowed or 1, cpu_quota(ROOT)))


@cache
def cpu_quota(root: Path) -> float:
    """In cores; infinite without one."""
    quotas = [math.inf]
    for group in _control_groups(root, "cpu"):
        older = _text(group / "cpu.cfs_quota_us") + " " + _text(group / "cpu.cfs_period_us")
        if match := re.fullmatch(r"([1-9]\d*) ([1-9]\d*)", _text(group / "cpu.max") or older):
            quotas.append(int(match[1]) / int(match[2]))
    return min(quotas)


def free_memory() -> float:
    """The bytes that this process can still take; infinite where the system does not say."""
    if sys.platform == "win32":
        return math.inf
    import resource

    system, own = _sizes(ROOT / "proc/meminfo"), _sizes(ROOT / "proc/self/status")
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    rooms = [system.get("MemAvailable", installed) + system.get("SwapFree", 0)]
    for group in _control_groups(ROOT, "memory"):
        limit = _text(group / "memory.max") or _text(group / "memory.limit_in_bytes")
        if limit.isdecimal():
            rooms.append(int(limit) - own.get("VmRSS", 0))
    for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            rooms.append(cap - own.get(used, 0))
    return max(min(rooms), 0)


def require_memory(needed: float, subject: str, alternative: str) -> None:
    """Raises `ValueError` now, where the system would end the process halfway."""
    if needed > (free := free_memory()):
        raise ValueError(
            f"{subject} needs about {needed / 1e6:,.0f} MB of memory, and {free / 1e6:,.0f} MB "
            f"are free; {alternative}"
        )


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, in both versions of cgroups.

    A container may see its own group as the top one, and the others then do not exist.
    """
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = PurePosixPath(name.lstrip("/"))
            top = root / "sys/fs/cgroup" / (controller if controllers else "")
            yield from (top / part for part in (group, *group.parents))


def _sizes(path: Path) -> dict[str, int]:
    return {name: 1024 * int(size) for name, size in re.findall(r"(\w+):\s*(\d+) kB", _text(path))}


def _text(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace").strip()
    except OSError:
        return ""
