//! Sorted numbers in a static B+ tree, which counts those below a number without a branch.

use crate::machine::simd::Prefetch;

/// One cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Node<T, const WIDTH: usize>([T; WIDTH]);

#[derive(Clone)]
pub(super) struct Tree<T, const WIDTH: usize> {
    /// From the root down. An upper level has the last number of each node of the next.
    levels: Vec<Vec<Node<T, WIDTH>>>,
    len: usize,
}

impl<T: Copy + Ord, const WIDTH: usize> Tree<T, WIDTH> {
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
    pub fn count_below(&self, number: T) -> usize {
        let mut place = 0;
        for level in &self.levels {
            place = descend(level, place, number);
        }
        place
    }

    /// Takes all the numbers down a level at a time, so that their reads overlap. `counts` start at 0.
    #[inline(always)]
    pub fn count_below_each(&self, numbers: &[T], counts: &mut [usize]) {
        for level in &self.levels {
            if let Some(prefetch) = Prefetch::for_words(size_of_val(&level[..])) {
                counts.iter().for_each(|&place| prefetch.line(level.as_ptr().wrapping_add(place)));
            }
            for (place, &number) in counts.iter_mut().zip(numbers) {
                *place = descend(level, *place, number);
            }
        }
    }
}

#[inline(always)]
fn descend<T: Copy + Ord, const WIDTH: usize>(
    level: &[Node<T, WIDTH>],
    place: usize,
    number: T,
) -> usize {
    let mut below = 0u32;
    for &bound in &level[place].0 {
        below += u32::from(bound < number);
    }
    place * WIDTH + below as usize
}

impl<T, const WIDTH: usize> std::fmt::Debug for Tree<T, WIDTH> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "[{} edges]", self.len)
    }
}
