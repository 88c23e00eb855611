use rand::prelude::*;

use super::*;

/// The same tree, made of pointers. Every vertex has a number of its own.
#[derive(Clone)]
struct Model {
    id: u32,
    children: Vec<Model>,
}

impl Model {
    fn walk(&self, depth: usize, out: &mut Vec<(usize, u32)>) {
        out.push((depth, self.id));
        self.children.iter().for_each(|c| c.walk(depth + 1, out));
    }

    fn holds(&self, id: u32) -> bool {
        self.id == id || self.children.iter().any(|child| child.holds(id))
    }
}

fn walk_of(models: &[Model]) -> Vec<(usize, u32)> {
    let mut out = Vec::new();
    models.iter().for_each(|model| model.walk(0, &mut out));
    out
}

struct Maker {
    rng: StdRng,
    next: u32,
}

impl Maker {
    fn tree(&mut self, height: usize, a: usize, b: usize) -> Model {
        self.next += 1;
        let id = self.next;
        let degree = self.rng.random_range(a..=b) * usize::from(height > 1);
        let children = (0..degree).map(|_| self.tree(height - 1, a, b)).collect();
        Model { id, children }
    }
}

fn edit_in_lockstep<const A: usize, const B: usize>(height: usize, epsilon: f64) {
    let rng = StdRng::seed_from_u64(height as u64);
    let mut maker = Maker { rng, next: 0 };
    let mut model = [maker.tree(height, A, A + 1)];
    let epsilon = Epsilon::new(epsilon).unwrap();
    let mut tree = Tree::<u32, A, B>::from_walk(epsilon, walk_of(&model)).unwrap();
    let fingers = [(); 4].map(|()| tree.finger());
    let (mut done, mut refused) = (0, 0);
    for step in 0..300 {
        let finger = fingers[step % 4];
        tree.ascend_to(finger, 0);
        let mut parent = &mut model[0];
        let depth = maker.rng.random_range(0..height - 1);
        for _ in 0..depth {
            let child = maker.rng.random_range(0..parent.children.len());
            tree.descend(finger, child).unwrap();
            parent = &mut parent.children[child];
        }
        let degree = parent.children.len();
        let start = maker.rng.random_range(0..=degree);
        let old = start..maker.rng.random_range(start..=degree.min(start + 3));
        // Bushy subtrees grow the array, and then thin ones shrink it.
        let widest = if step < 150 { B } else { A };
        let new: Vec<_> = (0..maker.rng.random_range(0..3))
            .map(|_| maker.tree(height - depth - 1, A, widest))
            .collect();

        let held = fingers.map(|finger| *tree.vertex(finger).data());
        let found = degree - old.len() + new.len();
        let result = tree.rebuild(finger, old.clone(), walk_of(&new));
        if (A..=B).contains(&found) {
            assert_eq!(result, Ok(()));
            let gone: Vec<_> = parent.children.splice(old, new).collect();
            for (finger, id) in fingers.into_iter().zip(held) {
                let climbed = gone.iter().any(|subtree| subtree.holds(id));
                let expected = if climbed { parent.id } else { id };
                assert_eq!(*tree.vertex(finger).data(), expected);
            }
            done += 1;
        } else {
            assert_eq!(result, Err(ShapeError::Degree { found }));
            refused += 1;
        }
        tree.check().unwrap();
        let walk = tree.root().walk().map(|(depth, &id)| (depth, id));
        assert!(walk.eq(walk_of(&model)));
        while tree
            .descend(finger, maker.rng.random_range(0..A + 1))
            .is_ok()
        {}
    }
    assert!(done > 50 && refused > 0);
}

#[test]
fn edits_match_a_pointer_tree_for_every_arity_and_epsilon() {
    for epsilon in [0.5, 0.4, 1.0 / 3.0, 0.25, 0.01] {
        for height in [2, 3, 5, 8] {
            edit_in_lockstep::<2, 3>(height, epsilon);
        }
        for height in [4, 7] {
            edit_in_lockstep::<2, 4>(height, epsilon);
        }
        edit_in_lockstep::<2, 16>(4, epsilon);
        edit_in_lockstep::<3, 5>(5, epsilon);
    }
}

fn binary(height: usize) -> Tree<usize, 2, 3> {
    Tree::uniform(Epsilon::HALF, height, |depth| depth).unwrap()
}

fn finger_at(tree: &mut Tree<usize, 2, 3>, depth: usize) -> Finger {
    let finger = tree.finger();
    (0..depth).for_each(|level| tree.descend(finger, level % 2).unwrap());
    finger
}

#[test]
fn a_uniform_subtree_goes_in_and_out_at_every_depth() {
    let mut tree = binary(9);
    for depth in 0..8 {
        for index in 0..3 {
            let finger = finger_at(&mut tree, depth);
            tree.insert_subtree(finger, index, |d| d + depth + 1)
                .unwrap();
            tree.check().unwrap();
            assert_eq!(tree.vertex_count(), 511 + (1 << (8 - depth)) - 1);
            assert!(tree.root().walk().all(|(depth, &data)| depth == data));
            tree.remove_subtree(finger, 2 - index).unwrap();
            tree.check().unwrap();
            assert_eq!(tree.vertex_count(), 511);
            tree.release(finger);
        }
    }
}

#[test]
fn a_bad_request_names_its_fault_and_changes_nothing() {
    use ShapeError::*;
    let mut tree = binary(3);
    let (root, leaf) = (tree.finger(), finger_at(&mut tree, 2));
    let before = (format!("{tree:?}"), tree.counters());
    let mut insert = |depths: &[usize]| tree.insert_walk(root, 0, depths.iter().map(|&d| (d, 9)));
    let height = |expected, found| Err(Height { expected, found });
    assert_eq!(insert(&[0]), height(2, 1));
    assert_eq!(insert(&[0, 1, 2, 2, 1, 2, 2]), height(2, 3));
    assert_eq!(insert(&[0, 1]), Err(Degree { found: 1 }));
    assert_eq!(insert(&[0, 1, 1, 1, 1]), Err(Degree { found: 4 }));
    assert_eq!(insert(&[0, 1, 1, 0, 1, 1]), Err(Degree { found: 4 }));
    assert_eq!(insert(&[0, 2]), Err(Orphan { position: 1 }));
    assert_eq!(tree.insert_subtree(leaf, 0, |_| 9), height(0, 1));
    assert_eq!(tree.remove_subtree(root, 0), Err(Degree { found: 1 }));
    assert_eq!(
        tree.remove_subtree(root, usize::MAX),
        Err(NoSuchChild { degree: 2 })
    );
    assert_eq!(tree.rebuild_all([(0, 9), (0, 9)]), Err(Roots { found: 2 }));
    assert_eq!(before, (format!("{tree:?}"), tree.counters()));
    let uniform = |height| Tree::<_, 2, 3>::uniform(Epsilon::HALF, height, |_| ()).err();
    assert_eq!(uniform(0), Some(Roots { found: 0 }));
    assert_eq!(uniform(usize::MAX), Some(TooLarge));
}

#[test]
fn a_rebuild_to_the_same_size_leaves_the_array_alone() {
    let mut tree = binary(10);
    let finger = finger_at(&mut tree, 2);
    let walk = Vec::from_iter(binary(7).root().walk().map(|(depth, _)| (depth, 0)));
    tree.rebuild(finger, 1..2, walk).unwrap();
    let (moves, rebuilt, repair_visits) = (0, 1023 + 127, 0);
    assert_eq!(
        tree.counters(),
        Counters {
            moves,
            rebuilt,
            repair_visits
        }
    );
}

#[test]
fn repair_visits_only_a_window_and_its_ancestors() {
    let mut tree = binary(16);
    let finger = finger_at(&mut tree, 14);
    tree.insert_subtree(finger, 1, |_| 0).unwrap();
    let Counters {
        moves,
        repair_visits,
        ..
    } = tree.counters();
    let window = tree.pma.segment_len() as u64;
    assert!((1..=window).contains(&moves));
    assert!(
        (moves..=2 * window + 2 * 16).contains(&repair_visits),
        "{repair_visits}"
    );
}

#[test]
fn rebuilding_all_changes_the_height_and_recalls_the_fingers() {
    let mut tree = binary(4);
    let finger = finger_at(&mut tree, 3);
    tree.rebuild_all([(0, 7), (1, 8), (1, 9)]).unwrap();
    tree.check().unwrap();
    assert_eq!((tree.height(), tree.vertex(finger).data()), (2, &7));
    assert_eq!(tree.counters().rebuilt, 15 + 3);
}

#[test]
fn the_checker_names_each_kind_of_damage() {
    let verdict = |damage: fn(&mut [Link; 3])| {
        let mut tree = binary(4);
        damage(&mut tree.pma[Cell::FIRST].links);
        tree.check().unwrap_err().to_string()
    };
    assert!(verdict(|links| links.swap(0, 1)).contains("van Emde Boas order"));
    assert!(verdict(|links| links[1] = Link::NONE).contains("degree"));
    assert!(verdict(|links| links.fill(Link::NONE)).contains("height"));
    assert!(verdict(|links| links[1] = Link::new(999)).contains("pointer"));
    assert!(verdict(|links| links[2] = links[1]).contains("pointer"));
}
