package schedule_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/txkv/txkv/internal/resp"
)

// mismatch is where a run departed from its script.
type mismatch struct {
	line    int // from 0
	problem string
	// mended replaces the lines from line up to end, if a rewrite would help.
	mended string
	end    int
}

// play runs a script, and returns its mismatches in order.
func play(t *testing.T, lines []string) (found []mismatch) {
	t.Helper()
	steps, err := parse(lines)
	if err != nil {
		return []mismatch{{problem: err.Error()}}
	}
	synctest.Test(t, func(t *testing.T) {
		d := driver{stage: stage{t: t}, lines: lines}
		if slices.ContainsFunc(steps, func(s step) bool { return s.action == restart || s.action == crash }) {
			d.disk = vfs.NewCrashableMem()
		}
		d.start()
		defer d.stop()
		for i, s := range steps {
			d.perform(s)
			if i+1 == len(steps) || steps[i+1].action != look {
				d.noteUnlisted(s)
			}
		}
		for _, name := range d.names() {
			if d.clients[name].owed > 0 {
				d.fail(steps[len(steps)-1], "at the end, %s still %s", name, d.look(name))
			}
		}
		found = d.found
	})
	return found
}

type driver struct {
	stage
	lines []string
	found []mismatch
}

func (d *driver) fail(s step, format string, args ...any) {
	d.found = append(d.found, mismatch{line: s.first, problem: fmt.Sprintf(format, args...)})
}

func (d *driver) perform(s step) {
	switch s.action {
	case send:
		args, err := resp.SplitInline(d.expand(s.command))
		if err != nil {
			d.fail(s, "%v", err)
			return
		}
		d.send(s.client, args)
	case pass:
		time.Sleep(s.duration)
	case hangUp:
		if d.clients[s.client] == nil {
			d.fail(s, "%s is not connected", s.client)
			return
		}
		d.hangUp(s.client)
	case restart, crash:
		d.restart(s.action == crash, s.duration)
	case look:
	}
	if !d.settle() {
		d.fail(s, "a command has no reply, and the engine knows of no wait")
	}
	if s.want == "" {
		return
	}
	if got, want := d.look(s.client), d.expand(s.want); !matches(want, got) {
		d.found = append(d.found, mismatch{
			line: s.first, problem: fmt.Sprintf("%s> %s\n got %.600s\nwant %s", s.client, s.command, got, want),
			mended: s.expecting(d.lines[s.first], got), end: s.last + 1,
		})
	}
}

// noteUnlisted is what makes a script prove that a client goes on waiting.
func (d *driver) noteUnlisted(after step) {
	for _, name := range d.names() {
		for len(d.clients[name].replies) > 0 {
			line := name + "  => " + d.look(name)
			d.found = append(d.found, mismatch{
				line: after.last + 1, problem: "a reply is not listed: " + line, mended: line, end: after.last + 1,
			})
		}
	}
}

var placeholder = regexp.MustCompile(`<(\w+)( bytes)?>`)

func (d *driver) expand(text string) string {
	return placeholder.ReplaceAllStringFunc(text, func(whole string) string {
		m := placeholder.FindStringSubmatch(whole)
		if n, err := strconv.Atoi(m[1]); err == nil && m[2] != "" {
			return strings.Repeat("x", n)
		}
		if id, known := d.txIDs[m[1]]; known {
			return strconv.FormatUint(id, 10)
		}
		return whole
	})
}

func mend(lines []string, found []mismatch) []string {
	lines = slices.Clone(lines)
	for _, m := range slices.Backward(found) {
		if m.mended != "" {
			lines = slices.Replace(lines, m.line, m.end, m.mended)
		}
	}
	return lines
}

func TestDriverRejectsWrongScripts(t *testing.T) {
	const held = "A> BEGIN\nA> SET k 1\n"
	for script, want := range map[string]string{
		"# only a comment":                  "no steps",
		"SET k 1":                           "no kind of step",
		"(soon pass)":                       "invalid duration",
		"(A hangs up)":                      "not connected",
		`> GET "k`:                          "unbalanced quotes",
		"> GET k":                           "got (nil)",
		"> INCRBY k 12 => 1":                "got 12",
		"A => OK":                           "no command under way",
		held + "B> DEL k => (waits for C)":  "got (waits for A)",
		held + "B> DEL k => (waits for A)":  "at the end, B",
		"A> AWAIT k EQ 1 => (waits for B)":  "got (waits for a change)",
		held + "B> DEL k => ...\nA> COMMIT": "not listed: B  => 1",
	} {
		if found := play(t, strings.Split(script, "\n")); len(found) == 0 || !strings.Contains(found[0].problem, want) {
			t.Errorf("%q: got %+v, want %q", script, found, want)
		}
	}
}

func TestRewriteMendsOnlyWhatFails(t *testing.T) {
	lines := []string{"A> BEGIN => O...", "A> INCR k => [7", "  8]", "B> INCR k  # why", "A> COMMIT"}
	want := []string{"A> BEGIN => O...", "A> INCR k => 1", "B> INCR k  => (waits for A)  # why", "A> COMMIT", "B  => 2"}
	if got := mend(lines, play(t, lines)); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if found := play(t, want); len(found) > 0 {
		t.Errorf("the mended script fails: %+v", found)
	}
}
