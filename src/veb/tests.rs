use super::*;

/// The memory order of a complete binary tree, with vertices numbered breadth first from 1.
fn binary_order(height: usize, epsilon: f64) -> Vec<usize> {
    let mut order = Vec::new();
    Layout::new(height, Epsilon::new(epsilon).unwrap()).for_each(
        0,
        0..1,
        |_, index| 2 * index,
        |depth, index| order.push((1 << depth) + index),
    );
    order
}

#[test]
fn half_gives_the_classic_order() {
    let classic = [1, 2, 3, 4, 8, 9, 5, 10, 11, 6, 12, 13, 7, 14, 15];
    assert_eq!(binary_order(4, 0.5), classic);
}

#[test]
fn a_tiny_epsilon_gives_preorder() {
    let preorder = [1, 2, 4, 8, 9, 5, 10, 11, 3, 6, 12, 13, 7, 14, 15];
    assert_eq!(binary_order(4, 1e-9), preorder);
}

#[test]
fn the_table_gives_the_largest_piece_of_each_level() {
    let layout = Layout::new(8, Epsilon::HALF);
    let heights: Vec<_> = (0..8).map(|depth| layout.piece_height(depth)).collect();
    assert_eq!(heights, [8, 1, 2, 1, 4, 1, 2, 1]);
    assert_eq!(layout.intervals(1).collect::<Vec<_>>(), [1..2, 2..4, 4..8]);
}

#[test]
fn each_interval_of_a_subtree_is_contiguous_in_memory() {
    for epsilon in [0.5, 0.4, 0.25, 0.1] {
        for height in 1..=10 {
            let order = binary_order(height, epsilon);
            let layout = Layout::new(height, Epsilon::new(epsilon).unwrap());
            for root in 1..1usize << height.min(6) {
                let depth = root.ilog2() as usize;
                for levels in layout.intervals(depth) {
                    let inside = |vertex: usize| {
                        let level = vertex.ilog2() as usize;
                        levels.contains(&level) && vertex >> (level - depth) == root
                    };
                    let at: Vec<_> = (0..order.len()).filter(|&i| inside(order[i])).collect();
                    assert_eq!(at[at.len() - 1] - at[0] + 1, at.len());
                }
            }
        }
    }
}

#[test]
fn epsilon_outside_the_definition_is_refused() {
    for value in [0.0, -0.1, 0.500_001, f64::NAN, f64::INFINITY] {
        assert_eq!(Epsilon::new(value), None);
    }
}
