"""The stages in which a group differs from a single case: joining its results, and their audit."""

from collections.abc import Sequence

from tieline.model.case import Case
from tieline.model.group.audit import audit_group
from tieline.model.group.spot import GroupClearing
from tieline.model.group.terms import Group
from tieline.model.schedule import Solution
from tieline.tasks.outputs.group.tables import group_tables, province_tables
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.stage import stage


@stage("{title} · stitch and audit")
def stitch_and_audit(
    title: str, case: Case, group: Group, baselines: Sequence[Solution], clearing: GroupClearing
) -> Tables:
    """Join the provinces into the result tables, and recheck every constraint and trade."""
    provinces = province_tables(case, group, baselines, clearing)
    tables = group_tables(case, group, provinces, clearing)
    audit_group(case, group, provinces, tables)
    return tables
