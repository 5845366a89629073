package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// reason says why keys were skipped or are incomplete, in words that follow their number.
type reason string

const (
	present       reason = "already in the target, and kept as they were (--replace overwrites them)"
	vanished      reason = "deleted or expired in the source before they were read"
	longName      reason = "with a name over 64 KiB"
	highDatabase  reason = "in a database past 15"
	changing      reason = "changed in the source each time they were read"
	sourceRefused reason = "refused by the source"
	targetRefused reason = "refused by the target"
)

func unsupported(kind string) reason {
	return reason("of type " + strconv.Quote(kind) + ", which txkv does not have")
}

// skip is why one key was not copied.
type skip struct {
	reason reason
	detail string // a server's words, if any
}

// shownExamples is how many keys the report names for each reason.
const shownExamples = 3

// tally counts what became of the keys.
type tally struct {
	database        int // that is being copied
	copied, skipped int64
	byReason        map[reason]*skips
	omissions       []string // sentences on what else was not copied
}

type skips struct {
	keys     int64
	examples []string
}

func (t *tally) settled() int64 { return t.copied + t.skipped }

func (t *tally) count(k *key) {
	if k.skipped() {
		t.skipped++
	} else {
		t.copied++
	}
	why := cmp.Or(k.skip.reason, k.loss)
	if why == "" {
		return
	}
	t.add(why, 1, func() string {
		example := fmt.Sprintf("%s in database %d", quote(k.name, 60), t.database)
		if k.skip.detail != "" {
			example += ": " + quote(k.skip.detail, 200)
		}
		return example
	})
}

func (t *tally) skipDatabase(database int, keys int64) {
	t.skipped += keys
	t.add(highDatabase, keys, func() string { return "database " + strconv.Itoa(database) })
}

func (t *tally) add(r reason, keys int64, example func() string) {
	if t.byReason == nil {
		t.byReason = make(map[reason]*skips)
	}
	s := t.byReason[r]
	if s == nil {
		s = new(skips)
		t.byReason[r] = s
	}
	if s.keys += keys; len(s.examples) < shownExamples {
		s.examples = append(s.examples, example())
	}
}

// failure reports the skipped keys that another try might copy.
func (t *tally) failure() error {
	var keys int64
	for _, r := range []reason{changing, sourceRefused, targetRefused} {
		if s := t.byReason[r]; s != nil {
			keys += s.keys
		}
	}
	if keys == 0 {
		return nil
	}
	return fmt.Errorf("%s could not be copied; remove the cause and import again", countKeys(keys))
}

func (t *tally) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Copied %s, and skipped %d.\n", countKeys(t.copied), t.skipped)
	for _, r := range slices.Sorted(maps.Keys(t.byReason)) {
		fmt.Fprintf(&b, "  %d %s\n", t.byReason[r].keys, r)
		for _, example := range t.byReason[r].examples {
			fmt.Fprintf(&b, "      %s\n", example)
		}
	}
	for _, line := range t.omissions {
		b.WriteString(line + "\n")
	}
	return b.String()
}

func countKeys(n int64) string {
	if n == 1 {
		return "1 key"
	}
	return strconv.FormatInt(n, 10) + " keys"
}

// quote makes text short, and safe for a terminal.
func quote(text string, limit int) string {
	if len(text) > limit {
		return strconv.Quote(text[:limit]) + "..."
	}
	return strconv.Quote(text)
}
