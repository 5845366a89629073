package members

import (
	"math"
	"time"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// Errors that several families share, in Redis's words.
const (
	ErrNotFloat      = command.Error("ERR value is not a valid float")
	ErrNegativeCount = command.Error("ERR value is out of range, must be positive")
	ErrNegativeLimit = command.Error("ERR LIMIT can't be negative")
)

// AtLeast parses argument i, and has one refusal for all that can be wrong with it.
func AtLeast(c *command.Call, i int, least int64, refusal error) (int, error) {
	n, ok := number.ParseInt(c.Args[i])
	if !ok || n < least {
		return 0, refusal
	}
	return int(min(n, math.MaxInt)), nil
}

// Signed parses argument i as a count whose sign has a meaning of its own, and
// which must therefore have an opposite.
func Signed(c *command.Call, i int) (int64, error) {
	n, err := c.Int(i)
	if n == math.MinInt64 {
		return 0, command.Error("ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807")
	}
	return n, err
}

// Indexes is a range with both ends included. A negative one counts from the end.
type Indexes struct{ first, last int64 }

// ParseIndexes parses arguments i and i+1.
func ParseIndexes(c *command.Call, i int) (r Indexes, err error) {
	if r.first, err = c.Int(i); err == nil {
		r.last, err = c.Int(i + 1)
	}
	return r, err
}

// Within cuts r to fit that many members. The end is excluded, and not below start.
func (r Indexes) Within(length int) (start, end int) {
	n := int64(length)
	if r.first < 0 {
		r.first = max(r.first+n, 0)
	}
	if r.last < 0 {
		r.last += n
	}
	if r.first > r.last || r.first >= n {
		return 0, 0
	}
	return int(r.first), int(min(r.last, n-1)) + 1
}

// Timeout parses argument i as seconds, with zero for no limit.
func Timeout(c *command.Call, i int) (time.Duration, error) {
	seconds, ok := number.ParseFloat(c.Args[i])
	switch ms := math.Ceil(seconds * 1000); {
	case !ok:
		return 0, command.Error("ERR timeout is not a float or out of range")
	case ms < 0 || ms > math.MaxInt64: // which overflows in Redis
		return 0, command.Error("ERR timeout is negative")
	case ms == 0 || ms >= float64(math.MaxInt64/time.Millisecond):
		return txn.Forever, nil
	default:
		return time.Duration(ms) * time.Millisecond, nil
	}
}
