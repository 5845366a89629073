package report

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/txkv/txkv/jepsen/internal/history"
)

// The plot's size in the SVG's units. The template draws its margins around it.
const (
	plotWidth, plotHeight = 900, 240
	// Operations that fall in one cell share a dot, which bounds the page's size.
	cellSize = 3
	// Latency is on a log scale, of this many powers of ten from fastest.
	decades = 6
	fastest = 10 * time.Microsecond
)

// A chart plots each operation's latency against its start, over the faults.
type chart struct {
	Times, Latencies    []tick
	Kills, Pauses       []band
	CutsBefore          string // these are SVG paths
	CutsAfter           string
	OK, Failed, Unknown string
}

type tick struct {
	At    int
	Label string
}

type band struct {
	X, Width int
	Label    string
}

// A scatter is a path with a dot for each cell that has anything in it.
type scatter struct {
	drawn map[[2]int]bool
	path  strings.Builder
}

func (s *scatter) add(x, y int) {
	cell := [2]int{x - x%cellSize, y - y%cellSize}
	if s.drawn == nil {
		s.drawn = map[[2]int]bool{}
	}
	if !s.drawn[cell] {
		s.drawn[cell] = true
		fmt.Fprintf(&s.path, "M%d %dh0", cell[0], cell[1])
	}
}

func height(latency time.Duration) int {
	up := math.Log10(float64(max(latency, fastest))/float64(fastest)) / decades
	return int(math.Round(plotHeight * (1 - min(up, 1))))
}

func newChart(ops []*history.Op, faults []history.Fault) (c chart) {
	span := time.Millisecond
	for _, op := range ops {
		span = max(span, op.End)
	}
	for _, f := range faults {
		span = max(span, f.End)
	}
	x := func(t time.Duration) int { return int(plotWidth * float64(t) / float64(span)) }

	for t, step := time.Duration(0), tickStep(span); t <= span; t += step {
		c.Times = append(c.Times, tick{x(t), t.String()})
	}
	for i, latency := 0, fastest; i <= decades; i, latency = i+1, latency*10 {
		c.Latencies = append(c.Latencies, tick{height(latency), latency.String()})
	}

	var before, after scatter
	for _, f := range faults {
		b := band{x(f.Start), max(x(f.End)-x(f.Start), 1),
			fmt.Sprintf("%s at %.2f s, for %v", f.Kind, f.Start.Seconds(), (f.End - f.Start).Round(time.Millisecond))}
		switch f.Kind {
		case history.Kill:
			c.Kills = append(c.Kills, b)
		case history.Pause:
			c.Pauses = append(c.Pauses, b)
		case history.CutBefore:
			before.add(b.X, 0)
		case history.CutAfter:
			after.add(b.X, 0)
		}
	}
	c.CutsBefore, c.CutsAfter = before.path.String(), after.path.String()

	dots := map[history.Outcome]*scatter{history.OK: {}, history.Failed: {}, history.Unknown: {}}
	for _, op := range ops {
		dots[op.Outcome].add(x(op.Start), height(op.End-op.Start))
	}
	c.OK, c.Failed, c.Unknown = dots[history.OK].path.String(), dots[history.Failed].path.String(), dots[history.Unknown].path.String()
	return c
}

// tickStep returns a round interval that divides span into at most ten.
func tickStep(span time.Duration) time.Duration {
	for unit := time.Millisecond; ; unit *= 10 {
		for _, step := range []time.Duration{unit, 2 * unit, 5 * unit} {
			if span/step < 10 {
				return step
			}
		}
	}
}
