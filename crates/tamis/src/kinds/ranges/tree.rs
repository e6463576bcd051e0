//! Sorted numbers in a static B+ tree, which counts those below a number without a branch.

use crate::machine::simd::{Cpu, Prefetch};

/// One cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Node<T, const WIDTH: usize>([T; WIDTH]);

/// A number of which a node holds `WIDTH`.
pub(super) trait Bound<const WIDTH: usize>: Copy {
    /// How many of the node's numbers are below it.
    fn rank_in(self, cpu: Cpu, node: &[Self; WIDTH]) -> u32;
}

impl Bound<16> for u32 {
    #[inline(always)]
    fn rank_in(self, cpu: Cpu, node: &[Self; 16]) -> u32 {
        cpu.count_below(node, self)
    }
}

impl Bound<4> for u128 {
    #[inline(always)]
    fn rank_in(self, _: Cpu, node: &[Self; 4]) -> u32 {
        node.iter().map(|&bound| u32::from(bound < self)).sum()
    }
}

#[derive(Clone)]
pub(super) struct Tree<T, const WIDTH: usize> {
    /// From the root down. An upper level has the last number of each node of the next.
    levels: Vec<Vec<Node<T, WIDTH>>>,
    len: usize,
}

impl<T: Bound<WIDTH>, const WIDTH: usize> Tree<T, WIDTH> {
    /// `highest` is the type's greatest value, which pads the nodes since it is below no number.
    pub fn new(mut sorted: Vec<T>, highest: T) -> Self {
        let (len, mut levels) = (sorted.len(), Vec::new());
        // A search for any number then ends inside the last node.
        sorted.push(highest);
        loop {
            sorted.resize(sorted.len().next_multiple_of(WIDTH), highest);
            let nodes: Vec<_> = sorted.as_chunks().0.iter().map(|&node| Node(node)).collect();
            sorted = nodes.iter().map(|node| node.0[WIDTH - 1]).collect();
            levels.insert(0, nodes);
            if sorted.len() == 1 {
                return Self { levels, len };
            }
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn count_below(&self, cpu: Cpu, number: T) -> usize {
        let mut place = 0;
        for level in &self.levels {
            place = descend(cpu, level, place, number);
        }
        place
    }

    /// Takes all the numbers down a level at a time, so that their reads overlap. `counts` start at 0.
    #[inline(always)]
    pub fn count_below_each(&self, cpu: Cpu, numbers: &[T], counts: &mut [usize]) {
        for level in &self.levels {
            if let Some(prefetch) = Prefetch::for_words(size_of_val(&level[..])) {
                counts.iter().for_each(|&place| prefetch.line(level.as_ptr().wrapping_add(place)));
            }
            for (place, &number) in counts.iter_mut().zip(numbers) {
                *place = descend(cpu, level, *place, number);
            }
        }
    }
}

#[inline(always)]
fn descend<T: Bound<WIDTH>, const WIDTH: usize>(
    cpu: Cpu,
    level: &[Node<T, WIDTH>],
    place: usize,
    number: T,
) -> usize {
    place * WIDTH + number.rank_in(cpu, &level[place].0) as usize
}

impl<T, const WIDTH: usize> std::fmt::Debug for Tree<T, WIDTH> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "[{} edges]", self.len)
    }
}
