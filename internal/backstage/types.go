package backstage

import (
	"crypto/sha256"
	"time"
)

// HotKey is a key that recent commits wrote.
type HotKey struct {
	Database int
	// Key has only the first 129 bytes of a longer key.
	Key string
	// Samples is how often the key is in the sample.
	Samples int
}

// Settings is what the daemon tells a server, besides its public configuration.
type Settings struct {
	// SlowLog, if nil, keeps the last 128 commands that took 10 ms.
	SlowLog *SlowLog
	// Reported is what CONFIG GET reports, besides the server's own limits.
	Reported map[string]string
	// PasswordDigests has the SHA-256 of each password that is accepted, besides the configuration's.
	PasswordDigests [][sha256.Size]byte
}

// SlowLog says which commands SLOWLOG keeps.
type SlowLog struct {
	// Threshold is how long a command must take. If negative, none is kept.
	Threshold time.Duration
	// MaxLen is how many are kept.
	MaxLen int64
}

// Hooks serve the commands that act on the whole program. A command whose hook
// is nil is refused.
type Hooks struct {
	// Shutdown should have another goroutine shut the server down.
	Shutdown func()
	// ConfigSet should reconfigure the server, or return an error for the client.
	ConfigSet func(namesAndValues []string) error
}
