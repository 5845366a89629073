package members

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// ErrNoKeys is for a numkeys argument that is not a positive integer.
const ErrNoKeys = command.Error("ERR numkeys should be greater than 0")

// The layouts of keys that only collections have.
var (
	// KeysThenTimeout is "key... timeout".
	KeysThenTimeout = command.Keys{First: 1, Last: -2, Step: 1}
	// CountedKeys is "numkeys key...".
	CountedKeys = command.Keys{Find: func(args []string) []string { return counted(args[1:]) }}
	// TimeoutThenCountedKeys is "timeout numkeys key...".
	TimeoutThenCountedKeys = command.Keys{Find: func(args []string) []string { return counted(args[2:]) }}
	// KeyThenCountedKeys is "destination numkeys key...".
	KeyThenCountedKeys = command.Keys{First: 1, Last: 1, Step: 1, Find: func(args []string) []string {
		if sources := counted(args[2:]); sources != nil {
			return slices.Concat(args[1:2], sources)
		}
		return nil
	}}
)

// counted returns the keys of "numkeys key...", or nil if they are not all there.
func counted(args []string) []string {
	n, ok := number.ParseInt(args[0])
	if !ok {
		n = leadingInt(args[0])
	}
	if n < 1 || n >= int64(len(args)) {
		return nil
	}
	return args[1 : 1+n]
}

// leadingInt is how COMMAND GETKEYS reads a count that the command would refuse.
func leadingInt(text string) (n int64) {
	if _, err := fmt.Sscanf(text, "%d", &n); err != nil {
		return 0
	}
	return n
}

// MultiPop is the arguments of LMPOP, ZMPOP and their blocking forms.
type MultiPop struct {
	Keys []string
	// Last is whether to take from the end, and not the start.
	Last    bool
	Count   int
	Timeout time.Duration
}

// ParseMultiPop takes the family's words for the two ends of a collection.
func ParseMultiPop(c *command.Call, first, last string) (p MultiPop, err error) {
	at, blocks := 1, c.Spec.Flags&command.Blocking != 0
	if blocks {
		at++
	}
	n, err := AtLeast(c, at, 1, ErrNoKeys)
	if err != nil {
		return p, err
	}
	if n >= len(c.Args)-at-1 {
		return p, command.ErrSyntax
	}
	end := at + 1 + n
	p = MultiPop{Keys: c.Args[at+1 : end], Last: c.Is(end, last), Count: 1}
	if !p.Last && !c.Is(end, first) {
		return p, command.ErrSyntax
	}
	rest := len(c.Args) - end - 1
	if rest >= 2 && c.Is(end+1, "COUNT") {
		if p.Count, err = AtLeast(c, end+2, 1, command.Error("ERR count should be greater than 0")); err != nil {
			return p, err
		}
		rest -= 2
	}
	if rest > 0 {
		return p, command.ErrSyntax
	}
	if blocks {
		p.Timeout, err = Timeout(c, 1)
	}
	return p, err
}

// ParseBlockingPop parses "key... timeout".
func ParseBlockingPop(c *command.Call) (p MultiPop, err error) {
	last := len(c.Args) - 1
	p = MultiPop{Keys: c.Args[1:last], Count: 1}
	p.Timeout, err = Timeout(c, last)
	return p, err
}

// Await returns the first of the keys that has members. If none has in time, it
// has replied.
func (p *MultiPop) Await(c *command.Call, k txn.Kind) (key string, ok bool, err error) {
	i, err := c.Tx.AwaitMembers(k, p.Timeout, p.Keys...)
	if i < 0 {
		c.Out.NullArray()
		return "", false, err
	}
	return p.Keys[i], true, err
}

// Limit parses the argument of an intersection's LIMIT, where zero is none.
func Limit(c *command.Call, i int) (int, error) {
	n, err := AtLeast(c, i, 0, ErrNegativeLimit)
	if n == 0 {
		n = math.MaxInt
	}
	return n, err
}
