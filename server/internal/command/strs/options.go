package strs

import (
	"time"

	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/server/internal/command/keyspace"
)

var timeOptions = [...]struct {
	token string
	form  keyspace.TimeForm
}{
	{"EX", keyspace.Seconds},
	{"PX", keyspace.Milliseconds},
	{"EXAT", keyspace.UnixSeconds},
	{"PXAT", keyspace.UnixMilliseconds},
}

// timeOption is the EX, PX, EXAT or PXAT of a SET or GETEX, not yet parsed.
type timeOption struct {
	form keyspace.TimeForm
	arg  int
}

func (o *timeOption) given() bool { return o.form != 0 }

// take reports whether arguments i and i+1 are such an option. One may be
// repeated, and the last counts, but two kinds may not be mixed.
func (o *timeOption) take(c *command.Call, i int) bool {
	for _, t := range &timeOptions {
		if c.Is(i, t.token) && i+1 < len(c.Args) && (!o.given() || o.form == t.form) {
			o.form, o.arg = t.form, i+1
			return true
		}
	}
	return false
}

func (o *timeOption) deadline(c *command.Call) (time.Time, error) {
	if !o.given() {
		return time.Time{}, nil
	}
	return o.form.ParseDeadline(c, o.arg)
}

type setOptions struct {
	ifAbsent, ifPresent, get, keepDeadline bool
	time                                   timeOption
}

func parseSetOptions(c *command.Call) (opts setOptions, err error) {
	for i := 3; i < len(c.Args); i++ {
		switch {
		case c.Is(i, "NX") && !opts.ifPresent:
			opts.ifAbsent = true
		case c.Is(i, "XX") && !opts.ifAbsent:
			opts.ifPresent = true
		case c.Is(i, "GET"):
			opts.get = true
		case c.Is(i, "KEEPTTL") && !opts.time.given():
			opts.keepDeadline = true
		case !opts.keepDeadline && opts.time.take(c, i):
			i++
		default:
			return opts, command.ErrSyntax
		}
	}
	return opts, nil
}

type getOptions struct {
	persist bool
	time    timeOption
}

func parseGetOptions(c *command.Call) (opts getOptions, err error) {
	for i := 2; i < len(c.Args); i++ {
		switch {
		case c.Is(i, "PERSIST") && !opts.time.given():
			opts.persist = true
		case !opts.persist && opts.time.take(c, i):
			i++
		default:
			return opts, command.ErrSyntax
		}
	}
	return opts, nil
}
