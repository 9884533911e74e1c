"""What the sections share: the inputs, the peers' time cap, and the verdicts so far."""

import math

import attrs
from inputs import Inputs
from measuring import heading, table

# A peer gets at least this long, so that it can confirm some optima.
LEAST_CAP = 5.0


@attrs.define
class Bench:
    inputs: Inputs
    fixed_cap: float | None
    instances: tuple[str, ...]
    targets: list[list[str]] = attrs.Factory(list)
    disagreements: list[str] = attrs.Factory(list)
    confirmed: int = 0

    def cap(self, settles):
        return self.fixed_cap or max(LEAST_CAP, 1.1 * settles)

    def compare(self, where, ours, peers):
        """Check our optimum against that of each peer that finished."""
        if ours.cost is None:
            self.disagreements.append(f"{where}: dacgraph proved nothing")
            return
        for name, trial in peers.items():
            if trial.cost is not None and math.isclose(trial.cost, ours.cost, rel_tol=1e-9):
                self.confirmed += 1
            elif trial.cost is not None:
                self.disagreements.append(
                    f"{where}: dacgraph has {ours.cost:g} and {name} has {trial.cost:g}"
                )

    def target(self, what, measured, is_met):
        self.targets.append([what, measured, "met" if is_met else "MISSED"])

    def lead(self, what, ours, peer, times):
        """The target that a peer takes at least so many times as long."""
        is_met = peer.seconds >= times * ours.seconds
        verdict = "met" if is_met else "open: raise --cap" if peer.cost is None else "MISSED"
        self.targets.append([f"{what}: at least {times:g}", peer.over(ours), verdict])

    def conclude(self):
        if self.targets:
            heading(
                "Targets",
                None if self.inputs.data else "They were set for the reference instances, not for these.",
            )
            table(["target", "measured", "verdict"], self.targets)
        print(f"\nOptima that agree: {self.confirmed}. That do not: {len(self.disagreements)}.")
        for line in self.disagreements:
            print(f"- {line}")
        return int(bool(self.disagreements))
