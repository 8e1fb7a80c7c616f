//! Algorithms on directed graphs, given as each node's successors. None of them recurses.

use super::TokenSet;

pub type Graph = Vec<Vec<usize>>;

/// The nodes reachable from `roots`, each after those that a depth-first search reached through it.
pub fn postorder(graph: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), vec![false; graph.len()]);
    for root in roots {
        search(graph, root, &mut seen, &mut order);
    }
    order
}

fn search(graph: &[Vec<usize>], root: usize, seen: &mut [bool], order: &mut Vec<usize>) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut stack = vec![(root, 0)];
    while let Some((node, edge)) = stack.pop() {
        let Some(&next) = graph[node].get(edge) else {
            order.push(node);
            continue;
        };
        stack.push((node, edge + 1));
        if !std::mem::replace(&mut seen[next], true) {
            stack.push((next, 0));
        }
    }
}

pub fn reachable(graph: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut reached = vec![false; graph.len()];
    for node in postorder(graph, roots) {
        reached[node] = true;
    }
    reached
}

pub fn reversed(graph: &[Vec<usize>]) -> Graph {
    let mut reversed = vec![Vec::new(); graph.len()];
    for (from, successors) in graph.iter().enumerate() {
        for &to in successors {
            reversed[to].push(from);
        }
    }
    reversed
}

/// The strongly connected components, each after all those that it leads to.
pub fn components(graph: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut components, mut seen) = (Vec::new(), vec![false; graph.len()]);
    for root in postorder(&reversed(graph), 0..graph.len()).into_iter().rev() {
        let mut component = Vec::new();
        search(graph, root, &mut seen, &mut component);
        if !component.is_empty() {
            component.sort_unstable();
            components.push(component);
        }
    }
    components
}

/// The components that hold a cycle.
pub fn cycles(graph: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut cycles = components(graph);
    cycles.retain(|component| component.len() > 1 || graph[component[0]].contains(&component[0]));
    cycles.sort();
    cycles
}

pub fn on_cycle(graph: &[Vec<usize>]) -> Vec<bool> {
    let mut on_cycle = vec![false; graph.len()];
    for node in cycles(graph).into_iter().flatten() {
        on_cycle[node] = true;
    }
    on_cycle
}

/// Adds to each node's set those of all the nodes that it leads to.
pub fn propagate(graph: &[Vec<usize>], sets: &mut [TokenSet]) {
    for component in components(graph) {
        let mut union = TokenSet::default();
        for &node in &component {
            union.add_all(&sets[node]);
            for &next in &graph[node] {
                union.add_all(&sets[next]);
            }
        }
        for &node in &component {
            sets[node].clone_from(&union);
        }
    }
}

/// The nodes of a shortest cycle through `start`, from `start` on.
pub fn shortest_cycle(graph: &[Vec<usize>], start: usize) -> Vec<usize> {
    let mut parents = vec![None; graph.len()];
    let mut queue = std::collections::VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        if graph[node].contains(&start) {
            let mut cycle: Vec<usize> =
                std::iter::successors(Some(node), |&node| parents[node]).collect();
            cycle.reverse();
            return cycle;
        }
        for &next in &graph[node] {
            if parents[next].is_none() {
                parents[next] = Some(node);
                queue.push_back(next);
            }
        }
    }
    vec![start]
}
