package history

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// An Anomaly is a broken promise, with the fewest operations found that show it.
type Anomaly struct {
	Name        string
	Explanation string // calls the operations T1, T2 and so on
	Ops         []*Op
}

func (a Anomaly) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s", a.Name, a.Explanation)
	for i, op := range a.Ops {
		fmt.Fprintf(&b, "\n  T%d: %s", i+1, op)
	}
	return b.String()
}

// A Verdict is the conclusion about a history.
type Verdict string

// The verdicts.
const (
	Passed       Verdict = "passed"
	Inconclusive Verdict = "INCONCLUSIVE"
	Violated     Verdict = "FAILED"
)

// Findings is what a checker makes of a history.
type Findings struct {
	// Checked says how much was examined.
	Checked   string
	Anomalies []Anomaly
	// Doubts are reasons why finding no anomaly proves nothing.
	Doubts []string
}

// Report adds an anomaly.
func (f *Findings) Report(name, explanation string, ops ...*Op) {
	f.Anomalies = append(f.Anomalies, Anomaly{name, explanation, ops})
}

// Require adds a doubt if none of what was to be checked turned up.
func (f *Findings) Require(count int, what string) {
	if count == 0 {
		f.Doubts = append(f.Doubts, "there were no "+what+" to check")
	}
}

// ReportUnexpected adds an anomaly for each operation that the server refused,
// dropped or left unanswered without cause.
func (f *Findings) ReportUnexpected(ops []*Op) {
	for _, op := range ops {
		if op.Unexpected {
			f.Report("unexpected failure", "no fault or conflict explains how T1 ended", op)
		}
	}
}

// Verdict is Passed only if there is neither an anomaly nor a doubt.
func (f Findings) Verdict() Verdict {
	switch {
	case len(f.Anomalies) > 0:
		return Violated
	case len(f.Doubts) > 0:
		return Inconclusive
	}
	return Passed
}

// An Example stands for all the anomalies of one name.
type Example struct {
	Anomaly
	Count int
}

// Smallest returns the anomaly of each name that has the fewest operations, and
// then the fewest steps.
func (f Findings) Smallest() (examples []Example) {
	steps := func(a Anomaly) (n int) {
		for _, op := range a.Ops {
			n += len(op.Steps)
		}
		return n
	}
	for _, a := range slices.SortedStableFunc(slices.Values(f.Anomalies), func(a, b Anomaly) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(len(a.Ops), len(b.Ops)), cmp.Compare(steps(a), steps(b)))
	}) {
		if len(examples) == 0 || examples[len(examples)-1].Name != a.Name {
			examples = append(examples, Example{Anomaly: a})
		}
		examples[len(examples)-1].Count++
	}
	return examples
}
