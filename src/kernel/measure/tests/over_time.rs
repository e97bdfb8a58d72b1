//! The mean of availability on awkward curves.

use super::*;

fn facing_in_time(demand: fn(f64) -> f64) -> Block {
    let demand = Some(Timed::Varying(Arc::new(move |time, _| Demand::fixed(demand(time))), None));
    block(System { members: groups(&[(40, &two_state(1.0, 0.5))]), demand, ..System::default() })
}

#[test]
fn a_brief_life_in_a_long_horizon() -> Result<()> {
    let brief = chain(&[1.0, 0.0], &[0.0, 6.0, 0.0, 0.0]);
    for over in [0.1, 1e3, 1e20] {
        let expected = -(-6.0f64 * over).exp_m1() / (6.0 * over);
        assert_near(mean_availability(own(&brief), over, &Context::idle())?, expected, 1e-9);
    }
    Ok(())
}

#[test]
fn a_staircase_of_jumps() -> Result<()> {
    // The area under P(total ≥ t) is the mean total.
    let growing = facing_in_time(|time| time);
    assert_near(mean_availability(own(&growing), 47.3, &Context::idle())?, 20.0 / 47.3, 1e-9);
    Ok(())
}

#[test]
fn one_day_of_peak_in_a_year() -> Result<()> {
    let peaked = facing_in_time(|day| if (200.3..201.3).contains(&day) { 41.0 } else { 0.0 });
    assert_near(mean_availability(own(&peaked), 365.0, &Context::idle())?, 364.0 / 365.0, 1e-10);
    Ok(())
}
