"""How hard the sampler works."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SamplerSettings:
    live_points: int = 250
    walk_steps: int = 25
    # Nested sampling stops when the live points could add no more than this to ln Z.
    dlogz: float = 1.0
    # Importance sampling goes on until it has this many effective samples.
    effective_samples: int = 8000
    # The budget of likelihood calls. A fit that reaches it stops and is marked as not converged.
    max_calls: int = 5_000_000
    checkpoint_seconds: float = 60.0
