//! Sorts the synapses of a row by delay. Those of equal delay keep their order.

use crate::storage::{Column, Real, either_width};

#[derive(Default)]
pub(super) struct DelaySorter {
    /// The places that the synapses had in the last row, in their new order.
    pub order: Vec<u32>,
    /// The delay and the size of each of its groups.
    pub groups: Vec<(u32, usize)>,
    delays: Vec<u32>,
    counts: Vec<u32>,
    values: Vec<f64>,
}

impl DelaySorter {
    /// Finds the order of a row from its delays, which are whole numbers of steps within the limit.
    pub fn sort(&mut self, steps: &[f64]) {
        let Self { order, groups, delays, counts, .. } = self;
        // Added to 2^52, a whole number stands in the low bits of the sum. Unlike a cast, that is done on vectors.
        delays.clear();
        delays.extend(steps.iter().map(|steps| (steps + (1u64 << 52) as f64).to_bits() as u32));
        order.clear();
        order.extend(0..delays.len() as u32);
        groups.clear();
        let [least, most] =
            delays.iter().fold([u32::MAX, 0], |[least, most], delay| [least.min(*delay), most.max(*delay)]);
        if least >= most {
            groups.extend(delays.first().map(|delay| (*delay, delays.len())));
        } else if (most - least) as usize >= 8 * delays.len() {
            let delay = |synapse: &u32| delays[*synapse as usize];
            order.sort_by_key(delay);
            groups.extend(order.chunk_by(|a, b| delay(a) == delay(b)).map(|group| (delay(&group[0]), group.len())));
        } else {
            counts.clear();
            counts.resize((most - least) as usize + 1, 0);
            let counts = &mut counts[..];
            delays.iter().for_each(|delay| counts[(delay - least) as usize] += 1);
            groups.resize(counts.len(), (0, 0));
            let mut found = 0;
            let mut first = 0;
            for (count, delay) in counts.iter_mut().zip(least..) {
                groups[found] = (delay, *count as usize);
                found += usize::from(*count > 0);
                first += std::mem::replace(count, first);
            }
            groups.truncate(found);
            let order = &mut order[..];
            for (synapse, delay) in (0..).zip(&*delays) {
                let next = &mut counts[(delay - least) as usize];
                order[*next as usize] = synapse;
                *next += 1;
            }
        }
    }

    /// Puts the values of the last row, which start at `first` in a column, in its order.
    pub fn reorder(&mut self, column: &mut Column, first: usize) {
        if self.groups.len() > 1 && column.stored().is_ok() {
            either_width!(column.values(), values => {
                let row = &mut values[first..][..self.order.len()];
                self.values.clear();
                self.values.extend(self.order.iter().map(|place| row[*place as usize].wide()));
                row.iter_mut().zip(&self.values).for_each(|(to, value)| *to = Real::narrow(*value));
            });
        }
    }
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn the_order_is_that_of_a_stable_sort(delays in proptest::collection::vec(0..40u32, 0..60), scale in 0..30u32) {
        let delays: Vec<u32> = delays.iter().map(|delay| 3 + delay * scale).collect();
        let mut sorter = DelaySorter::default();
        sorter.sort(&delays.iter().copied().map(f64::from).collect::<Vec<_>>());
        let mut expected: Vec<_> = delays.iter().copied().zip(0..).collect();
        expected.sort();
        let of_groups = sorter.groups.iter().flat_map(|(delay, size)| std::iter::repeat_n(*delay, *size));
        proptest::prop_assert_eq!(of_groups.zip(sorter.order).collect::<Vec<_>>(), expected);
        proptest::prop_assert!(sorter.groups.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 > 0));
    }
}
