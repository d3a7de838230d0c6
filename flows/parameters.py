"""Makes a Prefect flow of a function of the options, with a parameter for each option."""

import re
from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin

from prefect import Flow, flow
from prefect.client.orchestration import get_client
from prefect.client.schemas import FlowRun
from prefect.context import FlowRunContext
from prefect.runtime import flow_run
from pydantic import Field

from tieline.flows.server import crashes
from tieline.flows.server.logs import keep_logs_plain
from tieline.flows.server.run_names import is_made_up
from tieline.schemas.language import N_
from tieline.schemas.options import Folder, Options, declared, listed_pairs, pairs, with_parameters
from tieline.schemas.user import for_user
from tieline.tasks.outputs.store import Published
from tieline.tasks.preflight import addressing_user, case_folder
from tieline.tasks.stage import name_run

M = TypeVar("M", bound=Options)

AS_TEXT = N_("In this form, choose str, and type each KEY=VALUE on a line of its own.")


def study_flow(model: type[M], study: Callable[[M, str], Published]) -> Flow[..., Published]:
    """Return the flow that calls `study` with this model's options and the id of its run."""
    taken = [
        (parameter, option) for parameter, option in declared(model) if parameter.name != "record"
    ]
    parameters = [
        parameter.replace(annotation=_form_field(parameter.annotation, option.help))
        for parameter, option in taken
    ]

    def run(**given: Any) -> Published:
        label = _given_name() or given["label"]
        name_run(label or case_folder(given["case"]).absolute().name, flow_run.id)
        read = {each.name: _from_form(each, given[each.name]) for each, _option in taken}
        options = model(**cast(Any, read | {"label": label}))
        crashes.register(flow_run.id, flow_run.run_count)
        with addressing_user(options):
            return study(options, flow_run.id)

    function = with_parameters(parameters, run, study)
    name = "tieline" if model is Options else f"tieline {model.command}"
    return flow(name=name, persist_result=False, retries=0)(function)


def _form_field(annotation: Any, description: str) -> Any:
    """The form in the Prefect UI takes a folder as text. It has no input for a mapping but text."""
    if _mapping_in(annotation):
        annotation, description = str | annotation, description + " " + AS_TEXT
    field = Field(description=for_user(description))
    return Annotated[str | None if annotation == Folder else annotation, field]


def _mapping_in(annotation: Any) -> Any:
    """Return the mapping that an annotation is or allows, or None."""
    choices = (annotation, *get_args(annotation))
    return next((each for each in choices if get_origin(each) is Mapping), None)


def _from_form(parameter: Parameter, value: object) -> object:
    """Return a parameter's value, with the text of a mapping read as the command line reads it."""
    if not (isinstance(value, str) and (mapping := _mapping_in(parameter.annotation))):
        return value
    texts = [text for text in re.split("[\n;；]", value) if text.strip()]
    has_lists = get_origin(get_args(mapping)[1]) is Sequence
    return (listed_pairs if has_lists else pairs)(parameter.name, texts)


def _given_name() -> str | None:
    """Return the name that the user gave this run. It is stored as its label, for any retry."""
    run = cast(FlowRun, cast(FlowRunContext, FlowRunContext.get()).flow_run)
    if run.run_count > 1 or is_made_up(run.name):
        return None
    with get_client(sync_client=True) as client:
        client.update_flow_run(run.id, parameters=run.parameters | {"label": run.name})
    return run.name


keep_logs_plain()
