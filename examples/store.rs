//! A stock list in a file: batches as commits, reads of the past, and forgetting it.

use std::error::Error;

use corobts::store::{self, Kind, Note, Order, Store, UNWATCHED};

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("stock.cob");

    // With the label "text", the `corobts` program can read the file too.
    let label = "text".into();
    let mut stock = Store::open(
        &path,
        Kind {
            label,
            versioned: true,
        },
    )?;
    let mut commit = |message, edits: &[(&str, Option<&str>)]| {
        let edits = (edits.iter()).map(|(key, value)| (key.as_bytes(), value.map(str::as_bytes)));
        let (command, message) = ("stocktaking", Some(message));
        stock.apply(edits, Note { command, message })
    };
    commit(
        "spring",
        &[
            ("bolts", Some("40")),
            ("nails", Some("900")),
            ("nuts", Some("75")),
        ],
    )?;
    commit("autumn", &[("bolts", Some("12")), ("nails", None)])?;
    // Both commits are durable after this.
    stock.sync()?;

    // A reader needs no lock, and learns the kind from the file.
    let reader = Store::open(&path, Kind::default())?;
    let spring = reader.at(1)?;
    assert_eq!(spring.get(b"bolts")?.as_deref(), Some(&b"40"[..]));
    assert_eq!(spring.count(&b"n"[..]..&b"o"[..])?, 2);

    let mut entries = reader.present()?.range(.., Order::Ascending)?;
    while let Some((key, value)) = entries.next_entry()? {
        println!("{}: {}", text(key), text(value));
    }
    let mut changes = reader.diff(1, 2, ..)?;
    while let Some(change) = changes.next_change()? {
        let (old, new) = (change.old.map(text), change.new.map(text));
        println!("{} went from {old:?} to {new:?}", text(change.key));
    }
    for change in reader.history(b"bolts")? {
        let (version, value) = change?;
        let why = reader.stamp(version)?.message;
        println!(
            "bolts in version {version} ({why:?}): {:?}",
            value.as_deref().map(text)
        );
    }

    // A second writer can tell why it is refused.
    let refused = Store::open(&path, Kind::default())?.put(b"rivets", b"3", Note::default());
    assert!(matches!(refused, Err(store::Error::Locked(_))));

    // Long work takes a closure that hears of its progress and can cancel it. This one never does.
    stock.compact(2, UNWATCHED)?;
    assert!(matches!(stock.at(1), Err(store::Error::Version(_))));
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
