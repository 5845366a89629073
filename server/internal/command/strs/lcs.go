package strs

import (
	"errors"
	"slices"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
)

// redisCellBytes is what Redis spends on each pair of prefixes. Ours take one
// bit, but refusing the same inputs bounds the time as well as the memory.
const redisCellBytes = 4

type lcsOptions struct {
	lengthOnly, positions, withRunLength bool
	minRunLength                         int64
}

func parseLCSOptions(c *command.Call) (opts lcsOptions, err error) {
	for i := 3; i < len(c.Args) && err == nil; i++ {
		switch {
		case c.Is(i, "LEN"):
			opts.lengthOnly = true
		case c.Is(i, "IDX"):
			opts.positions = true
		case c.Is(i, "WITHMATCHLEN"):
			opts.withRunLength = true
		case c.Is(i, "MINMATCHLEN") && i+1 < len(c.Args):
			i++
			opts.minRunLength, err = c.Int(i)
		default:
			err = command.ErrSyntax
		}
	}
	if err == nil && opts.lengthOnly && opts.positions {
		err = command.Error("ERR If you want both the length and indexes, please just use IDX.")
	}
	return opts, err
}

func lcs(c *command.Call) error {
	var values [2]string
	for i := range values {
		e, err := c.LookupString(1 + i)
		if errors.Is(err, command.ErrWrongType) {
			return command.Error("ERR The specified keys must contain string values")
		} else if err != nil {
			return err
		}
		values[i] = e.Value()
	}
	opts, err := parseLCSOptions(c)
	if err != nil {
		return err
	}
	a, b := values[0], values[1]
	if int64(len(a))+1 > c.MaxValueBytes/redisCellBytes/(int64(len(b))+1) {
		return command.Error("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	}
	runs, total := commonRuns(a, b)
	switch {
	case opts.lengthOnly:
		c.Out.Int(int64(total))
	case opts.positions:
		c.Out.Map(2)
		c.Out.BulkString("matches")
		writeRuns(c.Out, runs, opts)
		c.Out.BulkString("len")
		c.Out.Int(int64(total))
	default:
		text := make([]byte, 0, total)
		for _, r := range slices.Backward(runs) {
			text = append(text, a[r.inA:r.inA+r.length]...)
		}
		c.Out.Bulk(text)
	}
	return nil
}

func writeRuns(out *resp.Writer, runs []run, opts lcsOptions) {
	runs = slices.DeleteFunc(runs, func(r run) bool { return int64(r.length) < opts.minRunLength })
	out.Array(len(runs))
	for _, r := range runs {
		if opts.withRunLength {
			out.Array(3)
		} else {
			out.Array(2)
		}
		for _, start := range [...]int{r.inA, r.inB} {
			out.Array(2)
			out.Int(int64(start))
			out.Int(int64(start + r.length - 1))
		}
		if opts.withRunLength {
			out.Int(int64(r.length))
		}
	}
}

// run is a stretch of a common subsequence that is unbroken in both strings.
type run struct{ inA, inB, length int }

// commonRuns returns a longest common subsequence, last run first, and its length.
func commonRuns(a, b string) (runs []run, total int) {
	choices := chooseDrops(a, b)
	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; {
		n := 0
		for n <= min(i, j) && a[i-n] == b[j-n] {
			n++
		}
		switch {
		case n > 0:
			i, j, total = i-n, j-n, total+n
			runs = append(runs, run{inA: i + 1, inB: j + 1, length: n})
		case choices.has(i*len(b) + j):
			i--
		default:
			j--
		}
	}
	return runs, total
}

// chooseDrops sets bit i*len(b)+j if a[:i+1] and b[:j+1] end differently and
// have more in common without the last byte of a than without that of b. A tie
// goes to b, which picks the same subsequence as Redis among those of one length.
func chooseDrops(a, b string) bitset {
	choices := make(bitset, (len(a)*len(b)+63)/64)
	// lengths[j] is for b[:j+1], against the part of a seen so far.
	lengths := make([]uint32, len(b))
	for i := range len(a) {
		var withoutB, withoutBoth uint32
		for j, withoutA := range lengths {
			best := withoutB
			if a[i] == b[j] {
				best = withoutBoth + 1
			} else if withoutA > withoutB {
				best = withoutA
				choices.add(i*len(b) + j)
			}
			lengths[j], withoutB, withoutBoth = best, best, withoutA
		}
	}
	return choices
}

type bitset []uint64

func (s bitset) add(i int) { s[i/64] |= 1 << (i % 64) }

func (s bitset) has(i int) bool { return s[i/64]&(1<<(i%64)) != 0 }
