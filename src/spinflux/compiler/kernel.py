"""The numba loop that runs a program over every row, for many parameter vectors at once.

    parameters, start    once; `start` reports 1 over the longest gap that `short_step` takes
    short_step, double_step, keep_step    build the step over a gap that is new
    row                  at every row
    probe, coast, count_coasted    on equal rows: report how the gain drifts, then go on without it
    finish               reports the result so far, after each piece of the rows

Compiled code is cached on disk under a digest of the arithmetic itself, so an edit to any traced
function gives a new kernel and never a stale one.
"""

import functools
import hashlib
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, register_jitable

from spinflux.arrays import Array, Value
from spinflux.compiler import lanes
from spinflux.compiler.caching import compile_cached
from spinflux.compiler.lanes import LANES
from spinflux.compiler.program import Program
from spinflux.compiler.rows import Rows

SIGNATURE = "f8[:,:,::1], f8[:,::1], f8[::1], i8[::1], b1[::1], i8, f8, f8[:,:,::1], f8[:,::1]"
PROBE_EVERY = 16

_programs: dict[str, Program] = {}


@register_jitable
def _settled(drift: Any, remaining: int, tolerance: float) -> bool:
    """Whether every lane's gain may be frozen.

    The innovations' variances fall monotonically and ever more slowly, so their present drift
    bounds what they can still lose over the remaining rows.
    """
    allowed = max(tolerance * PROBE_EVERY / remaining**2, 1e-14)
    moving = 0
    for lane in drift:
        moving += lane > allowed
    return moving == 0


@register_jitable
def _largest_finite(values: Any) -> float:
    largest = 0.0
    for value in values:
        if largest < value < math.inf:
            largest = value
    return largest


@intrinsic(prefer_literal=True)
def _new_state(typing_context: Any, key: Any) -> Any:
    """Stack space, which LLVM turns into registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        size = len(_programs[key.literal_value].positions["state"])
        space = cgutils.alloca_once(builder, ir.ArrayType(lanes.VECTOR, size))
        return builder.bitcast(space, cgutils.voidptr_t)

    return types.voidptr(key), generate


@intrinsic(prefer_literal=True)
def _run(
    typing_context: Any, key: Any, stage: Any, state: Any, memory: Any, i: Any, scalars: Any, n: Any
) -> Any:
    """Run a stage on memory[i] and scalars[n]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def row(position: int) -> Any:
            kind = signature.args[position]
            array = context.make_array(kind)(context, builder, arguments[position])
            offset = builder.mul(arguments[position + 1], builder.extract_value(array.strides, 0))
            return builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])

        spaces = {"state": arguments[2], "memory": row(3), "scalars": row(5)}
        for block in _programs[key.literal_value].stages.get(stage.literal_value, ()):
            lanes.Emitter(builder, spaces).emit(*block)
        return context.get_dummy_value()

    return types.none(key, stage, state, memory, types.intp, scalars, types.intp), generate


def _loop(key: str) -> Callable[..., None]:
    def kernel(
        parameters: Any,
        scalars: Any,
        gaps: Any,
        slots: Any,
        fresh: Any,
        steady_from: int,
        tolerance: float,
        table: Any,
        out: Any,
    ) -> None:
        state: Any = _new_state(key)  # type: ignore[call-arg]
        scalar, rows, pieces = np.empty(1), len(scalars), len(out) // len(parameters)
        run: Any = _run
        for block in range(len(parameters)):
            last = (block + 1) * pieces - 1
            run(key, "parameters", state, parameters, block, scalars, 0)
            run(key, "start", state, out, last, scalars, rows - 1)
            fastest, piece = _largest_finite(out[last]), 1
            for n in range(rows):
                slot = slots[n]
                if n > steady_from and n % PROBE_EVERY == 0:
                    run(key, "probe", state, table, slot, scalars, n)
                    run(key, "report_drift", state, out, last, scalars, n)
                    if _settled(out[last], rows - n, tolerance):
                        for m in range(n, rows):
                            run(key, "coast", state, table, slot, scalars, m)
                        scalar[0] = rows - n
                        run(key, "count_coasted", state, table, slot, scalar, 0)
                        break
                if fresh[n]:
                    count = math.ceil(math.log2(max(fastest * gaps[n], 1.0)))
                    scalar[0] = gaps[n] * 0.5**count
                    run(key, "short_step", state, table, slot, scalar, 0)
                    for _ in range(count):
                        run(key, "double_step", state, table, slot, scalar, 0)
                    run(key, "keep_step", state, table, slot, scalar, 0)
                run(key, "row", state, table, slot, scalars, n)
                if piece * rows <= (n + 1) * pieces and piece < pieces:
                    run(key, "finish", state, out, last - pieces + piece, scalars, 0)
                    piece += 1
            run(key, "finish", state, out, last, scalars, 0)

    # numba names its cache files after the function. Jobs that compile different kernels at the
    # same moment would mix them up under one name.
    kernel.__qualname__ = f"kernel_{key}"
    return kernel


@functools.cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads)


class Kernel:
    def __init__(self, program: Program) -> None:
        # Nodes of a cluster may share the cache and differ in processor.
        identity = program.digest + Path(lanes.__file__).read_text("utf-8")
        identity += llvm.get_host_cpu_name() + llvm.get_host_cpu_features().flatten()
        key = hashlib.sha256(identity.encode()).hexdigest()[:20]
        self.program = _programs[key] = program
        self._compiled = compile_cached(_loop(key), SIGNATURE)

    def __call__(
        self,
        parameters: Sequence[Value],
        count: int,
        rows: Rows,
        threads: int,
        kin: Value = 0.0,
        pieces: int = 1,
    ) -> Array:
        """Each parameter is a number, or an array of `count` of them.

        A block coasts only once all its lanes can, so those with a like `kin` are put together.
        The result is on (vector, piece), and there must be no more pieces than rows.
        """
        blocks = -(-count // LANES)
        flat = np.empty((len(parameters), blocks * LANES))
        for row, values in zip(flat, parameters, strict=True):
            row[:count] = values
        order: Any = slice(count)
        if np.ndim(kin) and count > LANES:
            order = np.argsort(kin, kind="stable")
            flat[:, :count] = flat[:, order]
        flat[:, count:] = flat[:, count - 1 : count]
        packed = np.ascontiguousarray(flat.reshape(-1, blocks, LANES).swapaxes(0, 1))
        out = np.empty((blocks, pieces, LANES))
        table_shape = (rows.slots.max() + 1, len(self.program.positions["memory"]), LANES)
        if "coast" not in self.program.stages or pieces > 1:
            rows = rows._replace(steady_from=len(rows.gaps))

        def run(part: slice) -> None:
            self._compiled(packed[part], *rows, np.empty(table_shape), out[part].reshape(-1, LANES))

        # Threads take whole blocks, so their number cannot change a result.
        share = -(-blocks // threads)
        parts = [slice(first, first + share) for first in range(0, blocks, share)]
        list((map if len(parts) == 1 else _pool(threads).map)(run, parts))
        found = np.empty((count, pieces))
        found[order] = out.swapaxes(1, 2).reshape(-1, pieces)[:count]
        return found
