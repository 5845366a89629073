package keyspace

import (
	"math"
	"time"

	"github.com/txkv/txkv/server/internal/command"
)

// TimeForm is a way of writing a deadline as an integer.
type TimeForm uint8

// The forms. The first two count from now.
const (
	Seconds TimeForm = iota + 1
	Milliseconds
	UnixSeconds
	UnixMilliseconds
)

// ParseDeadline parses argument i, which must be positive, as it must for the
// commands that set a deadline along with a value.
func (f TimeForm) ParseDeadline(c *command.Call, i int) (time.Time, error) {
	n, err := c.Int(i)
	if err != nil {
		return time.Time{}, err
	}
	unixMilli, ok := f.decode(c, n)
	if !ok || n <= 0 {
		return time.Time{}, invalidTime(c)
	}
	return time.UnixMilli(unixMilli), nil
}

func invalidTime(c *command.Call) error {
	return command.Error("ERR invalid expire time in '" + c.Spec.Name + "' command")
}

// decode returns the deadline that n stands for, or false if that overflows.
func (f TimeForm) decode(c *command.Call, n int64) (unixMilli int64, ok bool) {
	unit, origin := f.unitMilli(), f.originMilli(c)
	if n > (math.MaxInt64-origin)/unit || n < math.MinInt64/unit {
		return 0, false
	}
	return origin + n*unit, true
}

// encode rounds to the nearest unit. A key can outlive its deadline in a
// transaction that has seen it alive, and then has no time left rather than a
// negative time, which would read as "no limit" or "absent".
func (f TimeForm) encode(c *command.Call, unixMilli int64) int64 {
	unit, n := f.unitMilli(), max(unixMilli-f.originMilli(c), 0)
	return n/unit + (n%unit+unit/2)/unit
}

func (f TimeForm) unitMilli() int64 {
	if f == Seconds || f == UnixSeconds {
		return 1000
	}
	return 1
}

func (f TimeForm) originMilli(c *command.Call) int64 {
	if f == Seconds || f == Milliseconds {
		return c.Tx.Now().UnixMilli()
	}
	return 0
}
