package web

import (
	"fmt"
	"maps"
	"slices"

	"github.com/txkv/txkv/txn"
)

// The drawing's measurements, in pixels.
const (
	boxWidth, boxHeight = 244, 44
	columnGap, rowGap   = 44, 10
	boxCharacters       = 31
)

// graph draws the waits as trees. Each transaction is to the right of the first
// that blocks it, which is a holder if any is in its way. Drawing every blocker
// would join each member of a queue to all those ahead of it.
type graph struct {
	Width, Height int
	Boxes         []box
	Arrows        []string // SVG paths
}

type box struct {
	X, Y, Width, Height int
	Waiting             bool
	Name, Age, Detail   string
	Tooltip             string
}

func graphOf(open []txn.TxInfo) graph {
	known, waiters := make(map[uint64]txn.TxInfo), make(map[uint64][]uint64)
	for _, t := range open {
		known[t.ID] = t
		if isBlocked(t) {
			blocker := t.Wait.BlockedBy[0]
			waiters[blocker] = append(waiters[blocker], t.ID)
		}
	}

	var g graph
	var place func(id uint64, x, y int) (bottom int)
	place = func(id uint64, x, y int) int {
		g.Boxes = append(g.Boxes, boxOf(id, known, x, y))
		g.Width = max(g.Width, x+boxWidth)
		next := y
		for _, waiter := range waiters[id] {
			right := x + boxWidth + columnGap
			g.Arrows = append(g.Arrows, fmt.Sprintf("M%d %d H%d V%d H%d", right, next+boxHeight/2, right-columnGap/3, y+boxHeight/2, x+boxWidth+2))
			next = place(waiter, right, next)
		}
		return max(next, y+boxHeight+rowGap)
	}
	// The waits are from one instant, and so have no cycle.
	for _, id := range slices.Sorted(maps.Keys(waiters)) {
		if !isBlocked(known[id]) {
			g.Height = place(id, 0, g.Height)
		}
	}
	return g
}

// isBlocked is false for a wait whose last blocker has just let go.
func isBlocked(t txn.TxInfo) bool { return t.Wait != nil && len(t.Wait.BlockedBy) > 0 }

func boxOf(id uint64, known map[uint64]txn.TxInfo, x, y int) box {
	b := box{X: x, Y: y, Width: boxWidth, Height: boxHeight, Name: fmt.Sprintf("tx %d", id)}
	switch t, listed := known[id]; {
	case !listed:
		b.Tooltip = "not among those listed"
	case t.Wait == nil:
		b.Age, b.Tooltip = brief(t.Age), fmt.Sprintf("%s, locks held: %s", t.State, grouped(t.Locks))
	default:
		b.Age, b.Waiting, b.Tooltip = brief(t.Age), true, "wants "+t.Wait.Target.String()
	}
	b.Detail = clip(b.Tooltip, boxCharacters)
	return b
}
