//! What the public interface cannot reach: damaged arrays, and billions of versions.

use super::PersistentArray;
use super::label::{Label, Node, Time};
use super::page::{COLUMN, Page, PageId};

/// An array of eight columns with closed trees, whose open root has three children.
fn sample() -> PersistentArray<usize> {
    let mut array = PersistentArray::new(8 * COLUMN, 0);
    for step in 0..1400 {
        array.set(step % 80, step);
    }
    assert_eq!(array.past.trees.open().tree().root().degree(), 3);
    array.check().unwrap();
    array
}

#[track_caller]
fn assert_broken(invariant: &str, damage: impl FnOnce(&mut PersistentArray<usize>)) {
    let mut array = sample();
    damage(&mut array);
    let message = array.check().unwrap_err().to_string();
    assert!(
        message.starts_with(&format!("the {invariant} invariant")),
        "{message}"
    );
}

fn relabel_root(array: &mut PersistentArray<usize>, label: impl FnOnce(Time) -> Label) {
    let root = array
        .past
        .trees
        .open_mut()
        .tree_mut()
        .root_mut()
        .into_data();
    *root = label(root.takeover(0));
}

/// The last tree to have been closed.
fn closed(array: &mut PersistentArray<usize>) -> &mut [Node] {
    &mut array.past.trees.closed_mut().last_mut().unwrap().nodes
}

#[test]
fn the_checker_finds_children_that_do_not_partition_their_parent() {
    assert_broken("partition", |array| relabel_root(array, |_| Label::BINARY));
    assert_broken("partition", |array| {
        relabel_root(array, |_| Label::ternary(0, Time(9999)))
    });
    assert_broken("leaf", |array| {
        relabel_root(array, |since| Label::ternary(0, Time(since.0 + 1)))
    });
    assert_broken("expansion", |array| {
        relabel_root(array, |since| Label::ternary(0, Time(since.0 - 1)));
    });
}

#[test]
fn the_checker_finds_a_full_rectangle_that_is_open() {
    assert_broken("fullness", |array| {
        // Turn a page without telling the open tree.
        let (version, untold) = (array.past.version, array.past.trees.open().clone());
        let pages = array.past.pages.len();
        while array.past.pages.len() == pages {
            array.record(200, 0, version);
        }
        *array.past.trees.open_mut() = untold;
    });
}

#[test]
fn the_checker_finds_a_leaf_with_another_page() {
    for page in [PageId(0), PageId::NONE, PageId(9999)] {
        assert_broken("leaf", |array| {
            closed(array).last_mut().unwrap().data = Label::leaf(page)
        });
    }
}

#[test]
fn the_checker_finds_a_closed_tree_out_of_order() {
    assert_broken("packing", |array| closed(array)[0].links.swap(0, 1));
}

#[test]
fn the_checker_finds_pages_that_disagree_with_the_present() {
    assert_broken("present", |array| array.present[100] = 1);
    assert_broken("length", |array| array.present.truncate(100));
    assert_broken("page", |array| {
        _ = array.past.pages.add(Page::new(3, 1400, []))
    });
}

#[test]
fn versions_too_far_apart_for_a_page_or_a_tree_are_still_kept() {
    let mut array = PersistentArray::new(8 * COLUMN, 0);
    let mut writes = Vec::new();
    for gap in [0, (1 << 31) - 70, 0, 1 << 31, (1 << 32) - 40, 1 << 40] {
        // As if that many versions had changed nothing.
        array.past.version += gap;
        for step in 0..100 {
            let (index, value) = ([3, 3, 3, 200][step % 4], writes.len() + 1);
            writes.push((index, array.present[index], value, array.set(index, value)));
        }
        array.check().unwrap();
    }
    for (index, old, new, version) in writes {
        for (version, value) in [(version - 1, old), (version, new)] {
            assert_eq!(array.at(version).unwrap().get(index), Some(&value));
            assert_eq!(array.seek(index, version), Ok(Some(&value)));
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_traced_read_touches_one_branch_and_a_nearby_one_only_the_rest() {
    use crate::internals::{Recording, persistent_read, record};

    let mut array = PersistentArray::new(128 * COLUMN, 0u64);
    array.set(0, 1);
    let view = array.at(0).unwrap();
    let vertices = |index| {
        let (value, accesses) = record(|| persistent_read::<Recording, _>(&view, index));
        let address = std::ptr::from_ref(value.unwrap()).addr();
        assert_eq!(accesses.last().unwrap().address, address);
        accesses
            .iter()
            .filter(|access| access.len == size_of::<Node>())
            .count()
    };
    assert_eq!(
        [
            vertices(0),
            vertices(1),
            vertices(COLUMN),
            vertices(100 * COLUMN)
        ],
        [8, 0, 2, 8]
    );
}
