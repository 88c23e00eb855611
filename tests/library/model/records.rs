//! A user's own key types, with a sort key of each length that the map treats apart: one word, two
//! words, and more.

use super::dice::Dice;
use super::samples::{Sample, UNIVERSE};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Id(i64);

corobts::sort_key!(Id: 0);

impl Sample for Id {
    fn nth(number: usize) -> Self {
        Self(Sample::nth(number))
    }

    fn near(&self, dice: &mut Dice) -> Self {
        Self(self.0.near(dice))
    }
}

/// Long runs of these share their first word.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reading {
    site: i16,
    is_indoors: bool,
    sensor: u32,
    time: i64,
}

corobts::sort_key!(Reading: site, is_indoors, sensor, time);

impl Sample for Reading {
    fn nth(number: usize) -> Self {
        Self {
            site: (number >> 13) as i16 - 64,
            is_indoors: number >> 12 & 1 == 1,
            sensor: (number >> 5 & 127) as u32 * 100,
            time: (number & 31) as i64 - 16,
        }
    }

    fn near(&self, dice: &mut Dice) -> Self {
        let mut near = self.clone();
        match dice.below(4) {
            0 => near.site = near.site.near(dice),
            1 => near.sensor = near.sensor.near(dice),
            _ => near.time = near.time.near(dice),
        }
        near
    }
}

/// Some users' names start with others', and hold the bytes 0 and 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Event {
    user: String,
    time: i64,
}

corobts::sort_key!(Event: user, time);

impl Sample for Event {
    fn nth(number: usize) -> Self {
        let per_user = if number < UNIVERSE / 2 { 4 } else { 128 };
        Self {
            user: Sample::nth(number - number % per_user),
            time: (number % per_user) as i64 - 2,
        }
    }

    fn near(&self, dice: &mut Dice) -> Self {
        let mut near = self.clone();
        match dice.one_in(2) {
            true => near.user = near.user.near(dice),
            false => near.time = near.time.near(dice),
        }
        near
    }
}

/// The map reads its text in place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(String);

corobts::sort_key!(Name: 0);

impl Sample for Name {
    fn nth(number: usize) -> Self {
        Self(Sample::nth(number))
    }

    fn near(&self, dice: &mut Dice) -> Self {
        Self(self.0.near(dice))
    }
}
