package listappend

import "slices"

// searchBudget bounds the edges followed in looking for a shorter cycle than one
// already found, which is otherwise quadratic in the size of a component.
const searchBudget = 2_000_000

// shortestCycles returns a cycle of transactions from each strongly connected
// component that has one.
func (g *graph) shortestCycles() (cycles [][]int) {
	s := search{graph: g, component: make([]int, len(g.out))}
	for _, members := range s.components() {
		var best []int
		s.followed = 0
		for _, start := range members {
			if g.isInstant(start) || len(best) == 2 || s.followed > searchBudget {
				break
			}
			if cycle := s.cycleThrough(start); best == nil || len(cycle) < len(best) {
				best = cycle
			}
		}
		cycles = append(cycles, best)
	}
	return cycles
}

type search struct {
	*graph
	component []int // for each node; 0 until it is known
	followed  int
}

// components is Tarjan's algorithm. It returns those of more than one node, each
// in order. It keeps its own stack, since a path can be as long as the history.
func (s *search) components() (found [][]int) {
	type frame struct{ node, nextEdge, depth int }
	var (
		path     []frame
		open     []int
		visits   int
		entered  = make([]int, len(s.out))
		earliest = make([]int, len(s.out))
	)
	enter := func(node int) {
		visits++
		entered[node], earliest[node] = visits, visits
		path, open = append(path, frame{node, 0, len(open)}), append(open, node)
	}
	for root := range s.out {
		if entered[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			if node := top.node; top.nextEdge < len(s.out[node]) {
				to := s.out[node][top.nextEdge].to
				if entered[to] == 0 {
					enter(to) // and come back to this edge afterwards
					continue
				}
				if s.component[to] == 0 {
					earliest[node] = min(earliest[node], earliest[to])
				}
				top.nextEdge++
				continue
			}
			if earliest[top.node] == entered[top.node] {
				members := open[top.depth:]
				for _, member := range members {
					s.component[member] = entered[top.node]
				}
				if len(members) > 1 {
					found = append(found, slices.Sorted(slices.Values(members)))
				}
				open = open[:top.depth]
			}
			path = path[:len(path)-1]
		}
	}
	return found
}

// cycleThrough searches breadth first, for the cycle with fewest transactions.
// Instants are crossed at no cost.
func (s *search) cycleThrough(start int) (cycle []int) {
	cameFrom := map[int]int{}
	for queue := []int{start}; ; queue = queue[1:] {
		txn := queue[0]
		for via := []int{txn}; len(via) > 0; via = via[1:] {
			for _, e := range s.out[via[0]] {
				s.followed++
				if e.to == start {
					for ; txn != start; txn = cameFrom[txn] {
						cycle = append(cycle, txn)
					}
					cycle = append(cycle, start)
					slices.Reverse(cycle)
					return cycle
				}
				if _, reached := cameFrom[e.to]; reached || s.component[e.to] != s.component[start] {
					continue
				}
				if cameFrom[e.to] = txn; s.isInstant(e.to) {
					via = append(via, e.to)
				} else {
					queue = append(queue, e.to)
				}
			}
		}
	}
}
