"""Every way of running the loop gives the same bytes."""

from dataclasses import replace

import numpy as np
import pytest

import headway
from headway.bench.bench import Bench
from headway.bench.port_recording import record_ports
from headway_scenarios.checks.judging import JUDGED_SIGNALS, judge_trace
from tests.support import BUILD, Fmu, bits, same_bytes

CASES = ["iso22178/6.8/emergency-braking", "r152/6.7/n1-laden-60", "r152/false/1-right-hand-traffic"]


@pytest.mark.slow
@pytest.mark.parametrize("id", CASES)
@pytest.mark.parametrize("scheme", ["gauss-seidel", "jacobi"])
def test_the_compiled_loop_matches_the_plain_fmpy_loop(runner, id, scheme):
    case = headway.case(id)
    same_bytes(*(runner.bench.simulate(case, loop, scheme) for loop in ("compiled", "reference")))


@pytest.mark.slow
def test_python_fmus_match_native_ones_in_closed_loop(runner):
    with headway.Runner(headway.Setup(fmus=BUILD / "python", backend="python")) as interpreted:
        assert not any(fmu.is_native for fmu in interpreted.bench.fmus.values())
        for case in map(headway.case, CASES):
            same_bytes(runner.simulate(case), interpreted.simulate(case))


@pytest.mark.parametrize("id", [*CASES, "iso22178/6.3.3/cut-in", "ncap/cpnco/40"])
def test_assist_matches_its_four_parts(setup, runner, id):
    with headway.Runner(replace(setup, assist=True)) as combined:
        same_bytes(runner.simulate(headway.case(id)), combined.simulate(headway.case(id)))


def test_reused_instances_and_skipped_signals_change_nothing(setup, runner):
    case, fresh = headway.case(CASES[0]), Bench(setup.rig())
    runner.simulate(headway.case("iso22178/6.7/sensor-braking"))
    same_bytes(runner.simulate(case), fresh.record(replace(fresh.experiment(case), unused=frozenset())))


def test_the_few_signals_that_a_campaign_records_give_the_same_checks(runner):
    for case in {case.title[:10]: case for case in headway.cases()}.values():
        lean = runner.bench.record(runner.bench.experiment(case, JUDGED_SIGNALS))
        brief, full = (
            [c for c in judge_trace(case, trace, brief=True).checks if c.evidence or not c.validity]
            for trace in (lean, runner.simulate(case))
        )
        assert brief == full


@pytest.mark.parametrize("role", ["lsf", "aeb", "selector", "arbiter", "vehicle", "sensor", "traffic", "driver"])
def test_state_saved_in_mid_run_continues_in_another_instance(runner, role):
    run = record_ports(runner.bench, headway.case(CASES[0]).but(duration=6.0), role)

    def outputs_after(fmu, steps):
        for index in steps:
            fmu.set(**{p.name: v[index] if p.type == "Real" else int(v[index]) for p, v in run.inputs.items()}).step()
        return [bits(float(fmu[port.name])) for port in run.outputs]

    first = Fmu(run.fmu.path, **{p.name: v if p.type == "Real" else int(v) for p, v in run.parameters.items()}).start()
    outputs_after(first, range(420))
    second = Fmu(run.fmu.path).start(first.time)
    second.raw.setFMUstate(second.raw.deSerializeFMUstate(first.raw.serializeFMUstate(first.raw.getFMUstate())))
    assert outputs_after(second, range(420, 600)) == [bits(values[-1]) for values in run.outputs.values()]


def test_an_error_names_the_fmu_the_time_and_the_cause(runner):
    case = headway.case(CASES[0])
    error = runner.run(case.but(parameters={"lsf": {"max_speed": 20.0}})).error
    assert error.startswith("LSF.fmu (lsf) failed at t = 0 s: max_speed is 20; it must be")
    assert runner.run(case).passed


def test_a_run_ends_at_the_first_contact(runner):
    trace = runner.simulate(headway.case("r152/6.4/m1-laden-60").but(actions=[{"control": "auto_off_condition"}]))
    assert trace.time[-1] == pytest.approx(6.5, abs=0.02)
    assert np.flatnonzero(trace["contact"]).tolist() == [len(trace.time) - 1]
