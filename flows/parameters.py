"""Makes a Prefect flow of a function of the options, with a parameter for each option."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from prefect import Flow, flow
from prefect.runtime import flow_run
from pydantic import Field

from tieline.flows.server import crashes
from tieline.flows.server.logs import keep_logs_plain
from tieline.schemas.options import Folder, Options, declared, with_parameters
from tieline.tasks.outputs.store import Published
from tieline.tasks.preflight import case_folder

M = TypeVar("M", bound=Options)


def study_flow(model: type[M], study: Callable[[M, str], Published]) -> Flow[..., Published]:
    """Return the flow that calls `study` with this model's options and the id of its run."""
    parameters = [
        parameter.replace(annotation=_form_field(parameter.annotation, option.help))
        for parameter, option in declared(model)
        if parameter.name != "record"
    ]

    def run(**given: Any) -> Published:
        options = model(**given)
        crashes.register(flow_run.id, flow_run.run_count)
        return study(options, flow_run.id)

    function = with_parameters(parameters, run, study)
    name = "tieline" if model is Options else f"tieline {model.command}"
    return flow(name=name, flow_run_name=_folder_name, persist_result=False, retries=0)(function)


def _form_field(annotation: Any, description: str) -> Any:
    """A deployment's form in the Prefect UI takes a folder as text."""
    return Annotated[
        str | None if annotation == Folder else annotation, Field(description=description)
    ]


def _folder_name() -> str:
    """Return the name that a run has until its case has been read."""
    return case_folder(flow_run.parameters.get("case")).absolute().name


keep_logs_plain()
