"""Each of the paper's rules, plain in reference.py and compiled, gives the same answer."""

import ast
import json
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from random import Random
from statistics import fmean
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from shops import GOOD, ROOT, shops

import mrfjsp_lib as mr
from mrfjsp_lib import reference
from mrfjsp_lib.course import solutions
from mrfjsp_lib.io.formats.json_format import write_json
from mrfjsp_lib.keys import segments
from mrfjsp_lib.search import operators, orbitals, stages
from mrfjsp_lib.search.state import Population

SEEDS = st.integers(0, 9999)


def as_chains(shop):
    jobs = [replace(job, routes=[list(r.operations) for r in job.routes]) for job in shop.jobs]
    return replace(shop, jobs=jobs)


CHAINS = shops().map(as_chains)


def document(shop):
    return json.loads(write_json(shop))


def position_of(shop, vector):
    return reference.Position(*(part.tolist() for part in mr.split_vector(shop, vector)))


def coarse_population(shop, seed, count, builder="gap"):
    """Return a search and its scored candidates, whose keys often tie or lie on a boundary."""
    search = mr.Search(shop, mr.Settings(builder=builder), seed=seed)
    keys = search.rng.normal(0, search.bound, (count, search.machine_columns.stop)).round(1)
    return search, search.evaluate(keys)


def sequence_energy(shop, position):
    jobs = reference.read_jobs(document(shop))
    return lambda keys: reference.makespan(jobs, position._replace(sequence=keys))


def append(busy, ready, time):
    return max([ready, *(end for _, end in busy)])


@given(st.integers(1, 60), st.integers(1, 12), st.floats(-1, 1), st.integers(-12, 12))
def test_route_and_machine_keys(bound, count, share, twelfths):
    for key in (share * bound, twelfths * bound / 12):
        arguments = key, count, float(bound)
        assert reference.pick_route(*arguments) == segments.route_from_key(*arguments)
        assert reference.pick_machine(*arguments) == segments.machine_from_key(*arguments)


@given(st.integers(1, 60), st.integers(1, 12), SEEDS)
def test_routes_and_machines_back_to_keys(bound, count, seed):
    for index in range(count):
        for name, pick in (("route", reference.pick_route), ("machine", reference.pick_machine)):
            plain, fast = (
                getattr(module, f"key_from_{name}")(index, count, bound, Random(seed))
                for module in (reference, segments)
            )
            assert plain == pytest.approx(fast, abs=1e-6)
            assert pick(plain, count, bound) == index


@given(st.lists(st.integers(-30, 30).map(lambda n: n / 10), min_size=1, max_size=40))
def test_sequence_keys_both_ways(keys):
    order, spaced = np.zeros(len(keys), np.int64), np.zeros(len(keys))
    segments.order_from_keys(np.array(keys), 3.0, order, np.zeros(3 * len(keys) + 2, np.int64))
    segments.keys_from_order(order, 3.0, spaced)
    assert reference.order_from_keys(keys) == order.tolist()
    assert reference.keys_from_order(order.tolist(), 3.0) == spaced.tolist()


@given(CHAINS, SEEDS)
def test_padding_and_trimming(shop, seed):
    rng, bound = np.random.default_rng(seed), len(shop.jobs)
    vector = mr.random_vector(shop, rng)
    vector[:bound] = rng.uniform(-bound, bound, bound)
    jobs = reference.read_jobs(document(shop))
    plain = reference.pad_or_trim(jobs, position_of(shop, vector), np.random.default_rng(seed))
    assert plain == position_of(shop, mr.pad_or_trim(shop, vector, np.random.default_rng(seed)))


@given(CHAINS, SEEDS, st.sampled_from(["gap", "append"]))
def test_the_builder_and_the_energy(shop, seed, builder):
    _, population = coarse_population(shop, seed, 3, builder)
    jobs = reference.read_jobs(document(shop))
    place = {"gap": reference.earliest_start, "append": append}[builder]
    for row, energy in enumerate(population.energy):
        vector = population.vector(row)
        rows = reference.build_schedule(jobs, position_of(shop, vector), place)
        built = mr.build_schedule(shop, mr.choices_from_keys(shop, vector), builder)
        assert rows == list(built.entries)
        assert shop.to_ticks(Decimal(max(row.end for row in rows))) == energy


@given(shops(), SEEDS)
def test_partly_ordered_routes_follow_the_rule_of_lesson_11(shop, seed):
    _, population = coarse_population(shop, seed, 1)
    vector = population.vector(0)
    built = mr.build_schedule(shop, mr.choices_from_keys(shop, vector))
    keys = iter(position_of(shop, vector).sequence)
    for job in shop.jobs:
        route = next(route for route in job.routes if route.name == built.routes[job.name])
        order = solutions.free_order({name: next(keys) for name in route.operations}, route.pairs)
        assert order == [entry.operation for entry in built.entries if entry.job == job.name]


def test_layer_sizes():
    for population in range(1, 301):
        for layers in range(1, reference.MOST_LAYERS + 1):
            occupied = [size for size in orbitals.layer_sizes(population, layers) if size]
            assert reference.layer_sizes(population, layers) == occupied


@given(CHAINS, SEEDS, st.integers(1, 60))
def test_the_orbital_move(shop, seed, size):
    search, population = coarse_population(shop, seed, size)
    population = population.take(np.argsort(population.energy, kind="stable"))
    keys, energies = population.keys, population.energy.astype(float)
    fast, equations, _ = orbitals.orbital_move(
        keys, energies, search.bound, mr.Settings(), np.random.default_rng(seed)
    )

    # The compiled move also draws for absent keys, and draws β and γ for eq. 14. Skip those.
    rng, used = np.random.default_rng(seed), []
    layers = int(rng.integers(1, reference.MOST_LAYERS + 1))
    for row, equation in zip(keys, equations, strict=True):
        used += rng.random(3)[: 1 if equation == 14 else 3].tolist()
        used += rng.random(len(row))[~np.isnan(row)].tolist()
    replay = SimpleNamespace(random=iter(used).__next__)

    candidates = [
        reference.Candidate(position_of(shop, population.vector(row)), energy)
        for row, energy in enumerate(energies)
    ]
    plain = reference.orbital_move(candidates, layers, search.bound, replay)
    for child, twin in zip(plain, fast, strict=True):
        assert np.concatenate(child) == pytest.approx(twin[~np.isnan(twin)], abs=1e-9)


@given(CHAINS, SEEDS)
def test_self_crossover(shop, seed):
    search, population = coarse_population(shop, seed, 1)
    position = position_of(shop, population.vector(0))
    a, b = search.rng.integers(len(position.sequence), size=2).tolist()
    operators.try_swap(search.evaluator, population.keys[0], population.energy[0], a, b, search.rng)
    plain = reference.try_swap(position.sequence, a, b, sequence_energy(shop, position))
    assert plain == position_of(shop, population.vector(0)).sequence


@given(CHAINS, SEEDS, st.sampled_from(reference.NEIGHBOURHOOD_SIZES))
def test_neighbourhood_mutation(shop, seed, size):
    search, population = coarse_population(shop, seed, 1)
    position = position_of(shop, population.vector(0))
    chosen = reference.chosen_operations(reference.read_jobs(document(shop)), position.routes)
    owners = [operation.job for operation in chosen]
    picked = reference.pick_places(owners, size, Random(seed))

    drawn = np.zeros(min(size, len(owners)), np.int64)
    operators.pick_positions(search.evaluator.numbering, drawn, search.rng)
    order = reference.order_from_keys(position.sequence)
    assert len(set(picked)) == len(set(drawn))
    assert len({owners[number] for number in picked}) == len({owners[order[at]] for at in drawn})

    ranks = np.array([order.index(number) for number in picked])
    scratch = np.zeros((2, len(ranks)), np.int64)
    row, before = population.keys[0], population.energy[0]
    least = operators.try_permutations(search.evaluator, row, before, ranks, scratch)
    energy = sequence_energy(shop, position)
    plain = reference.neighbourhood_mutation(position.sequence, picked, energy, search.bound)
    fast = position_of(shop, population.vector(0)).sequence
    assert shop.to_ticks(Decimal(energy(plain))) == least
    assert sorted(plain) == sorted(fast)  # of several best orders, each may take another


@given(
    st.lists(st.tuples(st.integers(8, 12), st.integers(4, 9)), min_size=1, max_size=20),
    st.integers(1, 12),
)
def test_selection(candidates, places):
    energies, labels = (list(column) for column in zip(*candidates, strict=True))
    search = mr.Search(mr.load("small"), mr.Settings(population=places))
    names = np.arange(len(energies), dtype=float)[:, None]
    for stage, plain in (
        (stages.keep_best, reference.keep_best(energies, places)),
        (stages.elite_retention, reference.keep_elites(energies, labels, places)),
    ):
        search.population = Population(names, np.array(energies), np.array(labels))
        stage(search)
        assert sorted(plain) == sorted(search.population.keys[:, 0])


def test_the_settings_are_the_librarys():
    settings = mr.Settings()
    fewest, most = settings.neighbourhood
    assert tuple(range(fewest, most + 1)) == reference.NEIGHBOURHOOD_SIZES
    assert settings.layers == reference.MOST_LAYERS
    assert settings.photon_rate == reference.PHOTON_RATE
    assert settings.crossover_rate == reference.CROSSOVER_RATE
    assert settings.mutation_rate == reference.MUTATION_RATE


@given(CHAINS, SEEDS, st.integers(1, 6))
def test_the_loop_returns_a_valid_schedule_that_its_seed_fixes(shop, seed, size):
    rows = reference.iaos(document(shop), seed=seed, population=size, iterations=2)
    entries = [mr.Entry(*row[:4], Decimal(str(row.start)), Decimal(str(row.end))) for row in rows]
    assert not mr.validate(mr.Schedule(shop, tuple(entries)))
    assert rows == reference.iaos(document(shop), seed=seed, population=size, iterations=2)


def test_the_loop_searches_as_well_as_the_compiled_one():
    shop, seeds = mr.load("medium"), range(20)
    plain, first = (
        fmean(
            max(row.end for row in reference.iaos(document(shop), seed, 20, iterations))
            for seed in seeds
        )
        for iterations in (15, 0)
    )
    fast = fmean(
        mr.solve(shop, "iaos", seed=seed, population=20, max_iterations=15).makespan
        for seed in seeds
    )
    assert abs(plain - fast) < (first - fast) / 3


def test_a_chain_may_have_a_name():
    job = mr.Job("J", {"a": {"M": 1}, "b": {"M": 2}}, [mr.Route(("b", "a"), name="backwards")])
    rows = reference.iaos(document(mr.Instance("named", ["M"], [job])), iterations=1)
    assert rows == [("J", "backwards", "b", "M", 0, 2), ("J", "backwards", "a", "M", 2, 3)]


def test_what_the_paper_does_not_model_is_refused():
    with pytest.raises(ValueError, match="not 'mrfjsp/2'"):
        reference.iaos(document(mr.generate(3, 3, seed=0, transport=0.5)))
    shop = document(mr.load("small"))
    shop["jobs"][1]["routes"][0] = {"operations": ["O1", "O2"], "precedence": []}
    with pytest.raises(ValueError, match="'J2' has a partly ordered route"):
        reference.iaos(shop)


def test_the_file_runs_on_its_own_with_the_standard_library():
    file = ROOT / "mrfjsp_lib/reference.py"
    nodes = list(ast.walk(ast.parse(file.read_bytes())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names
    printed = subprocess.check_output([sys.executable, "-S", file, GOOD / "shop.json"], text=True)
    rows = reference.iaos(json.loads((GOOD / "shop.json").read_bytes()))
    assert printed.splitlines()[:-1] == ["\t".join(map(str, row)) for row in rows]
