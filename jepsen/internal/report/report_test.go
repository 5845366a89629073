package report

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/jepsen/internal/history"
	"github.com/txkv/txkv/jepsen/internal/historytest"
)

func TestOnlyAFinishedRunOfPassesPasses(t *testing.T) {
	passed, doubted, violated := Section{Verdict: history.Passed}, Section{Verdict: history.Inconclusive}, Section{Verdict: history.Violated}
	interrupted := errors.New("interrupted")
	for i, test := range []struct {
		report Report
		want   history.Verdict
	}{
		{Report{Sections: []Section{passed, passed}}, history.Passed},
		{Report{}, history.Inconclusive},
		{Report{Sections: []Section{passed, doubted}}, history.Inconclusive},
		{Report{Sections: []Section{passed}, Stopped: interrupted}, history.Inconclusive},
		{Report{Sections: []Section{doubted, violated, passed}, Stopped: interrupted}, history.Violated},
	} {
		if got := test.report.Verdict(); got != test.want {
			t.Errorf("%d: got %s, want %s", i, got, test.want)
		}
	}
}

func TestThePageShowsTheRunAndNeedsNothingElse(t *testing.T) {
	ops := historytest.Parse(t, `
		1 single 0 10 ok: GET k -> "<script>"
		2 begin 300 400 failed: GET k
		3 begin 800 900 unknown: GET k`)
	faults := []history.Fault{
		{Kind: history.Kill, Start: 100 * time.Millisecond, End: 150 * time.Millisecond},
		{Kind: history.Pause, Start: 600 * time.Millisecond, End: 700 * time.Millisecond},
		{Kind: history.CutAfter, Start: 900 * time.Millisecond, End: 900 * time.Millisecond},
	}
	var f history.Findings
	f.Report("garbage", "the larger", ops...)
	f.Report("garbage", "the smaller", ops[0])
	var b strings.Builder
	r := Report{Command: "<script>", Sections: []Section{NewSection("lists", ops, faults, history.Tally{}, f)}}
	if err := r.WriteHTML(&b); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{
		"<title>txkv consistency: FAILED</title>",
		"the smallest of 2 found", "the smaller", "GET k -&gt; &#34;&lt;script&gt;&#34;",
		`<rect class="kill" x="100" width="50"`, `<rect class="pause" x="600" width="100"`, `d="M900 0h0"`,
		`class="ok" d="M0 120h0"`, `d="M300 78h0"`, `class="unknown" d="M798 78h0"`,
		"<td>single</td><td>1</td><td>0</td><td>0</td><td>10.00</td>",
	} {
		if !strings.Contains(b.String(), want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	if found := regexp.MustCompile(`<script|<link|src=|url\(|https?:|the larger`).FindString(b.String()); found != "" {
		t.Errorf("the page has %s", found)
	}
}
