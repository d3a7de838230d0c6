"""Calibrate: the values that fit the measured curtailment, and others that fit about as well."""

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner
from tieline.model.jobs import Work
from tieline.schemas.calibration import FILE
from tieline.schemas.errors import InfeasibleError, InputError
from tieline.schemas.study_options import CalibrateOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.calibrate import Calibration, Outcome
from tieline.tasks.studies.calibrate.tables import results
from tieline.tasks.studies.variant import Unsolved, Variant


def steps(options: CalibrateOptions) -> Published:
    """Which values make a case curtail what was measured, and how sure they are."""
    ready = ingest(options)
    calibration: Calibration = ready.plan
    runner = VariantRunner(ready)

    def trial(variant: Variant) -> Work[Outcome]:
        try:
            return (yield from runner.one(variant, calibration.summarise))
        except InputError as error:  # Values that are each valid can contradict each other.
            return Unsolved.from_error(InfeasibleError(str(error.problems[0])))

    def search() -> Work[None]:
        for variants in calibration.batches():
            calibration.take(variants, (yield from runner.side_by_side(map(trial, variants))))

    runner.complete(search())
    tables, fits = results(calibration)
    about = {"scenario": calibration.scenario}
    return publish_study(ready.title, ready, tables, about, {FILE: fits})


__getattr__ = flow_on_demand(CalibrateOptions, steps)
