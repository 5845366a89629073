package daemon

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/txkv/txkv/txn"
)

// Config is how a server is to run.
type Config struct {
	Port       int64
	Bind       []string
	UnixSocket string
	Dir        string
	InMemory   bool

	SyncEverySecond bool
	// Times are in milliseconds.
	LockTimeout, IdleTimeout, TransferIDLifetime int64
	MaxMemory, MaxClients, MaxBulkBytes          int64

	SlowLogMicroseconds, SlowLogMaxLen int64
}

// setting is one flag, and one name in CONFIG GET.
type setting struct {
	name, placeholder, help string
	get                     func() string
	set                     func(text string) error
}

const maxMilliseconds = math.MaxInt64/int64(time.Millisecond) - 1

func defaults() *Config {
	return &Config{
		Port: 6379, Bind: []string{"127.0.0.1"}, Dir: "./txkv-data",
		LockTimeout: 10_000, IdleTimeout: 60_000, TransferIDLifetime: 86_400_000,
		MaxClients: 10_000, MaxBulkBytes: 512 << 20,
		SlowLogMicroseconds: 10_000, SlowLogMaxLen: 128,
	}
}

func (c *Config) settings() []setting {
	return []setting{
		integer("port", "N", "TCP port; 0 for none", &c.Port, 0, math.MaxUint16),
		{"bind", "ADDRS", "addresses to listen on, separated by spaces",
			func() string { return strings.Join(c.Bind, " ") },
			func(text string) error {
				if c.Bind = strings.Fields(text); len(c.Bind) == 0 {
					return errors.New("it needs an address")
				}
				return nil
			}},
		path("unixsocket", "Unix socket to listen on as well", &c.UnixSocket),
		path("dir", "where the data is kept", &c.Dir),
		choice("in-memory", "", "keep nothing on disk", &c.InMemory, "no", "yes"),
		choice("appendfsync", "always|everysec", "everysec may lose the last second, in whole commits",
			&c.SyncEverySecond, "always", "everysec"),
		integer("lock-timeout", "MS", "longest wait for a lock; 0 for no limit", &c.LockTimeout, 0, maxMilliseconds),
		integer("idle-transaction-timeout", "MS", "roll back a BEGIN left unused this long; 0 for no limit",
			&c.IdleTimeout, 0, maxMilliseconds),
		integer("transfer-id-lifetime", "MS", "how long TRANSFER remembers an ID", &c.TransferIDLifetime, 1, maxMilliseconds),
		size("maxmemory", "refuse to add data past this, as in 2gb; 0 for no limit", &c.MaxMemory, 0, math.MaxInt64),
		integer("maxclients", "N", "most connections at once", &c.MaxClients, 1, math.MaxInt32),
		size("proto-max-bulk-len", "longest argument or value", &c.MaxBulkBytes, 1<<10, txn.MaxTxBytes),
		integer("slowlog-log-slower-than", "MICROSECONDS", "keep commands that take this long in SLOWLOG; -1 for none",
			&c.SlowLogMicroseconds, -1, math.MaxInt64/int64(time.Microsecond)),
		integer("slowlog-max-len", "N", "most commands kept in SLOWLOG", &c.SlowLogMaxLen, 0, math.MaxInt32),
	}
}

func integer(name, placeholder, help string, p *int64, low, high int64) setting {
	return setting{name, placeholder, help, func() string { return strconv.FormatInt(*p, 10) }, func(text string) (err error) {
		if *p, err = strconv.ParseInt(text, 10, 64); err != nil || *p < low || *p > high {
			return fmt.Errorf("it must be a whole number from %d to %d", low, high)
		}
		return nil
	}}
}

// units are Redis's.
var units = map[string]int64{"": 1, "b": 1, "k": 1e3, "kb": 1 << 10, "m": 1e6, "mb": 1 << 20, "g": 1e9, "gb": 1 << 30}

func size(name, help string, p *int64, low, high int64) setting {
	s := integer(name, "BYTES", help, p, low, high)
	s.set = func(text string) error {
		digits := strings.TrimRight(strings.ToLower(text), "bkmg")
		n, err := strconv.ParseInt(digits, 10, 64)
		if err != nil || n < 0 || units[strings.ToLower(text[len(digits):])] == 0 {
			return errors.New("it must be a whole number of bytes, or of k, kb, m, mb, g or gb")
		}
		unit := units[strings.ToLower(text[len(digits):])]
		if n > high/unit || n*unit < low {
			return fmt.Errorf("it must be from %d to %d bytes", low, high)
		}
		*p = n * unit
		return nil
	}
	return s
}

func path(name, help string, p *string) setting {
	return setting{name, "PATH", help, func() string { return *p }, func(text string) error {
		if *p = text; text == "" {
			return errors.New("it needs a path")
		}
		return nil
	}}
}

func choice(name, placeholder, help string, p *bool, off, on string) setting {
	get := func() string {
		if *p {
			return on
		}
		return off
	}
	return setting{name, placeholder, help, get, func(text string) error {
		if *p = strings.EqualFold(text, on); !*p && !strings.EqualFold(text, off) {
			return fmt.Errorf("it must be %s or %s", off, on)
		}
		return nil
	}}
}

// ParseFlags reads a command line. It returns [flag.ErrHelp] if that asks for help.
func ParseFlags(args []string) (*Config, error) {
	c := defaults()
	settings := c.settings()
	given := make(map[string]bool)
	for len(args) > 0 {
		word := args[0]
		args = args[1:]
		if !strings.HasPrefix(word, "-") {
			return nil, fmt.Errorf("unexpected argument %q", word)
		}
		name, text, hasText := strings.Cut(strings.TrimPrefix(word[1:], "-"), "=")
		if name == "h" || name == "help" {
			return nil, flag.ErrHelp
		}
		i := slices.IndexFunc(settings, func(s setting) bool { return strings.EqualFold(s.name, name) })
		if i < 0 {
			return nil, fmt.Errorf("unknown flag %q", word)
		}
		// As in Redis, a value runs up to the next flag.
		s, words := settings[i], slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "--") })
		if words < 0 {
			words = len(args)
		}
		switch {
		case hasText:
		case words == 0 && s.placeholder == "":
			text = "yes"
		case words == 0:
			return nil, fmt.Errorf("--%s needs a value", s.name)
		case s.name == "bind":
			text, args = strings.Join(args[:words], " "), args[words:]
		default:
			text, args = args[0], args[1:]
		}
		if err := s.set(text); err != nil {
			return nil, fmt.Errorf("--%s cannot be %q: %w", s.name, text, err)
		}
		given[s.name] = true
	}
	switch {
	case c.InMemory && (given["dir"] || given["appendfsync"]):
		return nil, errors.New("--in-memory keeps nothing on disk, so it cannot go with --dir or --appendfsync")
	case c.Port == 0 && c.UnixSocket == "":
		return nil, errors.New("--port 0 leaves nothing to listen on; add --unixsocket")
	}
	return c, nil
}

// Usage returns the help text.
func Usage() string {
	var b strings.Builder
	b.WriteString("txkv is a transactional key-value store that speaks the Redis protocol.\n\nUsage: txkv [flags]\n\n")
	for _, s := range defaults().settings() {
		fmt.Fprintf(&b, "  %s\n        %s", strings.TrimSpace("--"+s.name+" "+s.placeholder), s.help)
		if s.placeholder != "" && s.get() != "" {
			fmt.Fprintf(&b, " (default %s)", s.get())
		}
		b.WriteString("\n")
	}
	return b.String()
}
