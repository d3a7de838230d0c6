"""The table `dispatch` copies little, which is what lets a list of many plants fit in memory."""

import numpy as np

from tests.handmade import results, two_months

CASE, SOLUTIONS = two_months()


def test_all_columns_have_a_chunk_for_each_plant_and_scenario():
    table, plants = results(CASE, SOLUTIONS)["dispatch"], sum(map(len, CASE.plants))
    assert set(table.n_chunks("all")) == {len(SOLUTIONS) * plants}


def test_the_available_power_is_the_cases_own_array():
    chunks = results(CASE, SOLUTIONS)["dispatch"]["available_mw"].get_chunks()
    views = [np.shares_memory(each.to_numpy(), CASE.renewables.available_mw) for each in chunks]
    assert sum(views) == len(SOLUTIONS) * len(CASE.renewables)
