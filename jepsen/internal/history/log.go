package history

import (
	"fmt"
	"maps"
	"sync"
	"time"
)

// A FaultKind is something done to the server or to a connection.
type FaultKind string

// The kinds of fault. EXEC and EVAL count as a COMMIT.
const (
	Kill      FaultKind = "kill -9"
	Pause     FaultKind = "pause"
	CutBefore FaultKind = "cut before COMMIT"
	CutAfter  FaultKind = "cut after COMMIT"
)

// FaultKinds are those that every workload must meet.
var FaultKinds = []FaultKind{Kill, Pause, CutBefore, CutAfter}

// A Fault is one that was injected.
type Fault struct {
	Kind       FaultKind
	Start, End time.Duration
}

// A Tally counts what a run has done.
type Tally struct {
	Outcomes  map[Outcome]int // without the audit
	Committed map[Form]int
	Faults    map[FaultKind]int
}

func (t Tally) String() string {
	return fmt.Sprintf("%d ok, %d failed, %d unknown; %d kills, %d pauses, %d cuts before COMMIT, %d after",
		t.Outcomes[OK], t.Outcomes[Failed], t.Outcomes[Unknown],
		t.Faults[Kill], t.Faults[Pause], t.Faults[CutBefore], t.Faults[CutAfter])
}

// Gaps names what a run must still do before it proves anything.
func (t Tally) Gaps() (gaps []string) {
	for _, form := range Forms {
		if t.Committed[form] == 0 {
			gaps = append(gaps, "nothing committed in the form "+string(form))
		}
	}
	for _, kind := range FaultKinds {
		if t.Faults[kind] == 0 {
			gaps = append(gaps, "there was no "+string(kind))
		}
	}
	return gaps
}

// A Log collects a run's operations and faults from any number of goroutines.
type Log struct {
	started time.Time

	mu     sync.Mutex
	ops    []*Op
	faults []Fault
	tally  Tally
}

// NewLog starts the clock.
func NewLog() *Log {
	return &Log{started: time.Now(), tally: Tally{map[Outcome]int{}, map[Form]int{}, map[FaultKind]int{}}}
}

// Now reads the clock.
func (l *Log) Now() time.Duration { return time.Since(l.started) }

// Add records an operation that has ended.
func (l *Log) Add(op *Op) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ops = append(l.ops, op)
	if op.Form == Audit {
		return
	}
	l.tally.Outcomes[op.Outcome]++
	if op.Outcome == OK {
		l.tally.Committed[op.Form]++
	}
}

// AddFault records a fault that ends now.
func (l *Log) AddFault(kind FaultKind, start time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.faults = append(l.faults, Fault{kind, start, l.Now()})
	l.tally.Faults[kind]++
}

// Ops returns the operations so far. Each client's are in the order it sent them.
func (l *Log) Ops() []*Op {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.ops[:len(l.ops):len(l.ops)]
}

// Faults returns the faults so far.
func (l *Log) Faults() []Fault {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.faults[:len(l.faults):len(l.faults)]
}

// Tally returns the counts so far.
func (l *Log) Tally() Tally {
	l.mu.Lock()
	defer l.mu.Unlock()
	return Tally{maps.Clone(l.tally.Outcomes), maps.Clone(l.tally.Committed), maps.Clone(l.tally.Faults)}
}
