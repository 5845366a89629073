package main

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
)

// measure is one thing that a trial reports.
type measure struct {
	name, unit string
	cost       bool // whether less is better
}

var (
	rate         = measure{unit: "/s"}
	p99          = measure{name: "p99", unit: " ms", cost: true}
	p999         = measure{name: "p99.9", unit: " ms", cost: true}
	totalRate    = measure{name: "totals", unit: "/s"}
	rateKept     = measure{name: "share of their rate that transfers keep", unit: "%"}
	resident     = measure{name: "resident memory", unit: " MiB", cost: true}
	idleResident = measure{name: "resident memory, idle", unit: " MiB", cost: true}
	eachResident = measure{name: "resident memory for each", unit: " B", cost: true}
	restart      = measure{name: "restart", unit: " ms", cost: true}
	crashRestart = measure{name: "restart after kill -9", unit: " ms", cost: true}
)

type figures map[measure]float64

// trial is one run of one store, in an empty directory of its own.
type trial func(r *rig, dir string) (figures, error)

// errAbsent is the error of a trial whose peer is not installed.
var errAbsent = errors.New("is not installed")

// errNotGiven is that of a peer whose flag has not been set.
var errNotGiven = errors.New("no path was given")

type experiment struct {
	name, title string
	measures    []measure
	once        bool // it is too long to repeat
	ours        trial
	peers       []peer
}

type peer struct {
	name  string
	trial trial
	alike bool // Of the peers that are, only the best is shown.
}

// comparison is a row of the table.
type comparison struct {
	title, peer  string
	measure      measure
	ours, theirs float64
}

const tableHeading = "| Work | txkv | Peer | Its figure | Ratio |\n| --- | ---: | --- | ---: | ---: |"

func (c comparison) ratio() float64 { return c.ours / c.theirs }

func (c comparison) String() string {
	return fmt.Sprintf("| %s | %s | %s | %s | %.2f× |", c.title, c.measure.format(c.ours), c.peer, c.measure.format(c.theirs), c.ratio())
}

func (m measure) format(value float64) string {
	switch {
	case value >= 10_000:
		return fmt.Sprintf("%.0fk%s", value/1000, m.unit)
	case value >= 100:
		return fmt.Sprintf("%.0f%s", value, m.unit)
	}
	return fmt.Sprintf("%.3g%s", value, m.unit)
}

// compare takes turns, so that a noisy minute falls on every store alike.
func (r *rig) compare(e experiment) (found []comparison, err error) {
	entrants := slices.Insert(slices.Clone(e.peers), 0, peer{name: "txkv", trial: e.ours})
	runs := make([][]figures, len(entrants))
	for round := 0; round == 0 || round < r.rounds && !e.once; round++ {
		for i, p := range entrants {
			f, err := r.runTrial(p.trial)
			switch {
			case errors.Is(err, errNotGiven):
			case errors.Is(err, errAbsent):
				fmt.Fprintf(os.Stderr, "%s: skipping %s: %v\n", e.name, p.name, err)
			case err != nil:
				return nil, fmt.Errorf("%s: %w", p.name, err)
			default:
				fmt.Fprintf(os.Stderr, "%s, %s: %v\n", e.name, p.name, f)
				runs[i] = append(runs[i], f)
			}
		}
	}
	for _, m := range e.measures {
		best := -1 // in found
		for i, p := range entrants {
			if i == 0 || len(runs[0]) == 0 || len(runs[i]) == 0 {
				continue
			}
			c := comparison{strings.TrimSuffix(e.title+": "+m.name, ": "), p.name, m, medianOf(runs[0], m), medianOf(runs[i], m)}
			switch {
			case !p.alike:
				found = append(found, c)
			case best < 0:
				best, found = len(found), append(found, c)
			case c.theirs < found[best].theirs == m.cost:
				found[best] = c
			}
		}
	}
	return found, nil
}

func (r *rig) runTrial(t trial) (_ figures, err error) {
	dir, err := os.MkdirTemp(r.dir, "data")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.ctx.Err(), os.RemoveAll(dir)) }()
	return t(r, dir)
}

func (f figures) String() string {
	var parts []string
	for _, m := range slices.SortedFunc(maps.Keys(f), func(a, b measure) int { return strings.Compare(a.name, b.name) }) {
		parts = append(parts, strings.TrimSpace(m.name+" "+m.format(f[m])))
	}
	return strings.Join(parts, ", ")
}

func medianOf(runs []figures, m measure) float64 {
	values := make([]float64, len(runs))
	for i, f := range runs {
		values[i] = f[m]
	}
	return median(values)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}
