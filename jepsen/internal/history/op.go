// Package history records what clients asked and what they heard, and has the
// types in which checkers say what is wrong with that.
package history

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

// A Form is the way in which an operation was sent.
type Form string

// The forms. Each command of a pipeline is an operation of its own.
const (
	Single   Form = "single"
	Pipeline Form = "pipeline"
	Watch    Form = "watch" // WATCH, MULTI and EXEC
	Begin    Form = "begin"
	Snapshot Form = "snapshot"
	Script   Form = "script" // the commands that one EVAL calls
	Audit    Form = "audit"  // a single command, after all else and a last kill
)

// Forms are those that every workload mixes.
var Forms = []Form{Single, Pipeline, Watch, Begin, Snapshot, Script}

// An Outcome is what a client knows of an operation's effect.
type Outcome string

// The outcomes.
const (
	OK      Outcome = "ok"      // it took effect between its start and its end
	Failed  Outcome = "failed"  // it must never take effect
	Unknown Outcome = "unknown" // it may take effect at any time after its start, or never
)

// A Command is a command's name and arguments.
type Command []string

// A Step is a command that reads or writes data, and its reply if one came.
type Step struct {
	Command Command
	Reply   resp.Value
}

// Answered reports whether the step has a reply that is not an error.
func (s Step) Answered() bool { return s.Reply.Kind != 0 && s.Reply.Kind != resp.Error }

// A Read is what a step found in a key.
type Read struct {
	Key   string
	Value resp.Value
}

// Reads returns what a step of the GET family found. A reply of the wrong shape
// leaves zero Values, which no checker accepts.
func (s Step) Reads() (reads []Read) {
	if !s.Answered() {
		return nil
	}
	switch s.Command[0] {
	case "GET", "GETSET", "GETDEL":
		return []Read{{s.Command[1], s.Reply}}
	case "MGET":
		values := make([]resp.Value, len(s.Command)-1)
		copy(values, s.Reply.Elems)
		for i, value := range values {
			reads = append(reads, Read{s.Command[1+i], value})
		}
	}
	return reads
}

// Integer returns the number in a reply that is an integer, or the text of one.
func Integer(v resp.Value) (n int64, ok bool) {
	if v.Kind == resp.Int {
		return v.Int, true
	}
	n, err := strconv.ParseInt(v.Str, 10, 64)
	return n, err == nil && v.Kind == resp.Bulk
}

// Code returns the first word of an error reply, and "" for any other reply.
func Code(v resp.Value) string {
	if v.Kind != resp.Error {
		return ""
	}
	code, _, _ := strings.Cut(v.Str, " ")
	return code
}

// An Op is one transaction, as its client saw it.
type Op struct {
	Client int
	Form   Form
	// Start and End are measured on one monotonic clock, from the start of the run.
	Start, End time.Duration
	Steps      []Step
	Outcome    Outcome
	// Why is the reason for an outcome other than OK.
	Why string
	// Unexpected is set if a correct server could not have given that reason.
	Unexpected bool
}

// Precedes reports whether o is known to have taken effect before next started.
func (o *Op) Precedes(next *Op) bool { return o.Outcome == OK && o.End < next.Start }

func (o *Op) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "client %d, %s, %.6f to %.6f s, %s", o.Client, o.Form, o.Start.Seconds(), o.End.Seconds(), o.Outcome)
	if o.Why != "" {
		fmt.Fprintf(&b, " (%s)", o.Why)
	}
	for _, s := range o.Steps {
		fmt.Fprintf(&b, "\n    %s -> %s", strings.Join(s.Command, " "), s.Reply)
	}
	return b.String()
}
