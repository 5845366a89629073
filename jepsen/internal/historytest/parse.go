// Package historytest makes histories for the checkers' tests: written out, or
// played in a fixed order against a server.
package historytest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/jepsen/internal/history"
)

// Parse reads a history with an operation on each line: its client, form, start,
// end, outcome and steps.
//
//	1 begin 0 10 ok: GET x -> nil; SET x 1 -> OK; MGET x y -> ["1" nil]; INCR x -> 2
//	2 single 5 15 failed: TRANSFER a b 1 ID 7 -> !INSUFFICIENT
func Parse(t *testing.T, text string) (ops []*history.Op) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(text)) {
		op := &history.Op{}
		var start, end int
		head, steps, _ := strings.Cut(line, ":")
		if _, err := fmt.Sscan(head, &op.Client, &op.Form, &start, &end, &op.Outcome); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		if !slices.Contains([]history.Outcome{history.OK, history.Failed, history.Unknown}, op.Outcome) {
			t.Fatalf("%q has no outcome", line)
		}
		op.Start, op.End = time.Duration(start)*time.Millisecond, time.Duration(end)*time.Millisecond
		for step := range strings.SplitSeq(steps, ";") {
			command, reply, _ := strings.Cut(step, "->")
			op.Steps = append(op.Steps, history.Step{Command: strings.Fields(command), Reply: parseReply(t, strings.TrimSpace(reply))})
		}
		ops = append(ops, op)
	}
	return ops
}

func parseReply(t *testing.T, text string) resp.Value {
	t.Helper()
	switch {
	case text == "":
		return resp.Value{}
	case text == "nil":
		return resp.Value{Kind: resp.Null}
	case text == "OK":
		return resp.Value{Kind: resp.Simple, Str: text}
	case text[0] == '!':
		return resp.Value{Kind: resp.Error, Str: text[1:]}
	case text[0] == '"':
		return resp.Value{Kind: resp.Bulk, Str: strings.Trim(text, `"`)}
	case text[0] == '[':
		array := resp.Value{Kind: resp.Array}
		for elem := range strings.FieldsSeq(strings.Trim(text, "[]")) {
			array.Elems = append(array.Elems, parseReply(t, elem))
		}
		return array
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	return resp.Value{Kind: resp.Int, Int: n}
}

// A Case is a written-out history, and what a checker must say of it.
type Case struct {
	Name, History string
	// Want is what Summary returns.
	Want string
}

// Run gives each case to check.
func Run(t *testing.T, check func([]*history.Op) history.Findings, cases []Case) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			ops := Parse(t, c.History)
			if f := check(ops); Summary(f, ops) != c.Want {
				t.Errorf("got %q, want %q\n%v\n%v", Summary(f, ops), c.Want, f.Anomalies, f.Doubts)
			}
		})
	}
}

// Summary names the smallest anomaly of each kind, with its operations' lines in
// the history, as in "G0 [1 2]; G1a [3 4]". If there is none it is the verdict.
func Summary(f history.Findings, ops []*history.Op) string {
	var parts []string
	for _, example := range f.Smallest() {
		var lines []int
		for _, op := range example.Ops {
			lines = append(lines, slices.Index(ops, op)+1)
		}
		parts = append(parts, fmt.Sprint(example.Name, " ", lines))
	}
	if parts == nil {
		return string(f.Verdict())
	}
	return strings.Join(parts, "; ")
}
