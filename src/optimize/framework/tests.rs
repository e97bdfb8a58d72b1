use super::ParetoArchive;
use super::crowding_distance::thin;
use super::nondominated_sort::fronts;
use super::random::Random;
use super::{Design, Score};

fn design(objectives: impl IntoIterator<Item = f64>) -> Design {
    let score = Score { objectives: objectives.into_iter().collect(), ..Score::default() };
    Design { point: Vec::new(), score }
}

/// Peels off fronts by comparing every pair.
fn plain_fronts(designs: &[Design]) -> Vec<Vec<usize>> {
    let of = |place: usize| &designs[place].score.objectives;
    let beats = |a, b| of(a).iter().zip(of(b)).all(|(a, b)| a <= b) && (of(a) != of(b) || a < b);
    let (mut left, mut fronts): (Vec<_>, _) = ((0..designs.len()).collect(), Vec::new());
    while !left.is_empty() {
        let (rest, mut front): (Vec<_>, _) =
            left.iter().partition(|&&b| left.iter().any(|&a| beats(a, b)));
        front.sort_by(|&a, &b| of(a).partial_cmp(of(b)).unwrap());
        fronts.push(front);
        left = rest;
    }
    fronts
}

#[test]
fn sorting_and_the_archive_agree_with_comparing_every_pair() {
    let mut random = Random::new(0);
    for case in 0..24 {
        let (objectives, grain, count) =
            (1 + case % 4, 2 + random.below(30), 1 + random.below(400));
        let designs: Vec<_> = (0..count)
            .map(|_| design((0..objectives).map(|_| random.below(grain) as f64)))
            .collect();
        let expected = plain_fronts(&designs);
        assert_eq!(fronts(&designs, usize::MAX), expected);
        let mut archive = ParetoArchive::new(objectives, 0, true);
        designs.iter().for_each(|design| archive.offer(design.clone()));
        let kept = archive.finish().into_iter().map(|design| design.score.objectives);
        assert!(kept.eq(expected[0].iter().map(|&place| designs[place].score.objectives.clone())));
    }
}

#[test]
fn thinning_agrees_with_recomputing_after_each_removal() {
    let mut random = Random::new(1);
    let designs: Vec<_> =
        (0..80).map(|_| random.unit()).map(|x| design([x, 1.0 / (0.1 + x)])).collect();
    let all: Vec<_> = (0..designs.len()).collect();
    let mut left = all.clone();
    while left.len() > 2 {
        let rooms = thin(&designs, &left, usize::MAX);
        let (crowded, _) = rooms.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        left.retain(|&place| place != crowded);
        assert_eq!(thin(&designs, &all, left.len()), thin(&designs, &left, usize::MAX));
    }
}
