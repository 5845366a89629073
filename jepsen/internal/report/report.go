// Package report presents a run, as text and as one self-contained HTML page.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/txkv/txkv/jepsen/internal/history"
)

//go:embed report.html
var pageText string

var page = template.Must(template.New("report").Parse(pageText))

// A Report is a whole run.
type Report struct {
	Command  string // repeats the run
	Sections []Section
	Stopped  error // why it did not finish
}

// Verdict is Passed only if the run finished, and every workload in it passed.
func (r Report) Verdict() history.Verdict {
	has := func(v history.Verdict) bool {
		return slices.ContainsFunc(r.Sections, func(s Section) bool { return s.Verdict == v })
	}
	switch {
	case has(history.Violated):
		return history.Violated
	case has(history.Inconclusive) || r.Stopped != nil || len(r.Sections) == 0:
		return history.Inconclusive
	}
	return history.Passed
}

// WriteHTML writes the page.
func (r Report) WriteHTML(w io.Writer) error { return page.Execute(w, r) }

// A Section is what is shown of one workload. It is small, so that the history can be freed.
type Section struct {
	Name     string
	Verdict  history.Verdict
	Tally    history.Tally
	Checked  string
	Examples []history.Example
	Doubts   []string
	Forms    []formRow
	Chart    chart
}

type formRow struct {
	Form                history.Form
	OK, Failed, Unknown int
	// These are in milliseconds, of the operations that committed.
	Median, P99, Max string
}

// NewSection sums up a workload's run.
func NewSection(name string, ops []*history.Op, faults []history.Fault, tally history.Tally, f history.Findings) Section {
	ops = slices.DeleteFunc(slices.Clone(ops), func(op *history.Op) bool { return op.Form == history.Audit })
	s := Section{
		Name: name, Verdict: f.Verdict(), Tally: tally, Checked: f.Checked,
		Examples: f.Smallest(), Doubts: f.Doubts, Chart: newChart(ops, faults),
	}
	for _, form := range history.Forms {
		s.Forms = append(s.Forms, newFormRow(form, ops))
	}
	return s
}

func newFormRow(form history.Form, ops []*history.Op) formRow {
	outcomes := map[history.Outcome]int{}
	var latencies []time.Duration
	for _, op := range ops {
		if op.Form != form {
			continue
		}
		if outcomes[op.Outcome]++; op.Outcome == history.OK {
			latencies = append(latencies, op.End-op.Start)
		}
	}
	slices.Sort(latencies)
	percentile := func(p int) string {
		if len(latencies) == 0 {
			return "–"
		}
		return fmt.Sprintf("%.2f", latencies[(len(latencies)-1)*p/100].Seconds()*1000)
	}
	return formRow{
		form, outcomes[history.OK], outcomes[history.Failed], outcomes[history.Unknown],
		percentile(50), percentile(99), percentile(100),
	}
}

// String is the section for a terminal.
func (s Section) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s: %s\n  checked %s", s.Name, s.Verdict, s.Tally, s.Checked)
	for _, doubt := range s.Doubts {
		fmt.Fprintf(&b, "\n  but %s", doubt)
	}
	for _, example := range s.Examples {
		fmt.Fprintf(&b, "\n\nThe smallest of %d found. %s", example.Count, example.Anomaly)
	}
	return b.String()
}
