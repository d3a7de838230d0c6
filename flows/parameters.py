"""Makes a Prefect flow of a function of the options, with a parameter for each option."""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from prefect import Flow, flow
from prefect.client.orchestration import get_client
from prefect.runtime import flow_run
from pydantic import Field

from tieline.flows.server import crashes
from tieline.flows.server.logs import keep_logs_plain
from tieline.schemas.options import Folder, Options, declared, with_parameters
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.store.folder import keep_newest
from tieline.tasks.preflight import case_folder

M = TypeVar("M", bound=Options)


def study_flow(model: type[M]) -> Callable[[Callable[[M], Published]], Flow[..., Published]]:
    """Return the decorator for the flow that takes this model's options."""
    name = "tieline" if model is Options else f"tieline {model.command}"
    as_flow = flow(name=name, flow_run_name=_folder_name, persist_result=False, retries=0)
    parameters = [
        parameter.replace(annotation=_form_field(parameter.annotation, option.help))
        for parameter, option in declared(model)
    ]

    def decorate(study: Callable[[M], Published]) -> Flow[..., Published]:
        def run(**given: Any) -> Published:
            options = model(**given)
            crashes.register(flow_run.id)
            published = study(options)
            if options.keep:
                keep_newest(published.folder, options.keep)
            return published

        function = with_parameters(parameters, run, study)
        return as_flow(function)

    return decorate


def _form_field(annotation: Any, description: str) -> Any:
    """A deployment's form in the Prefect UI takes a folder as text."""
    return Annotated[
        str | None if annotation == Folder else annotation, Field(description=description)
    ]


def _folder_name() -> str:
    """Return the name that a run has until its case has been read."""
    return case_folder(flow_run.parameters.get("case")).absolute().name


def name_run(name: str) -> None:
    """Rename the flow run that is under way."""
    if name != flow_run.name:
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(flow_run.id, name)


keep_logs_plain()
