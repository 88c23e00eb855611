//! A price list that remembers: reading the past, finding what changed, and undoing a mistake.

use corobts::VersionedMap;
use corobts::versioned::{Change, VersionError};

fn main() -> Result<(), VersionError> {
    let mut prices = VersionedMap::new();
    let spring = prices.apply([
        ("bread", Some(210)),
        ("milk", Some(95)),
        ("rhubarb", Some(340)),
    ]);

    // Writes between `begin` and `commit` make one version.
    prices.begin();
    prices.insert("milk", 105);
    prices.insert("plums", 280);
    prices.remove("rhubarb");
    let autumn = prices.commit();

    println!("spring: {:?}", prices.at(spring)?);
    println!("autumn: {:?}", prices.at(autumn)?);
    for Change { key, old, new } in prices.diff(spring, autumn)? {
        println!("  {key}: {old:?} -> {new:?}");
    }

    // Reverting makes a new version, so the mistake stays on record.
    prices.insert("milk", 10_500);
    prices.revert(autumn)?;
    println!("milk:");
    for (version, price) in prices.history("milk") {
        println!("  version {version}: {price:?}");
    }

    prices.compact(autumn)?;
    if let Err(error) = prices.at(spring) {
        println!("{error}");
    }
    Ok(())
}
