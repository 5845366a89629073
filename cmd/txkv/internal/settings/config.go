// Package settings says how a server is to run. It reads flags, files and the
// environment into a [Config], and checks the changes that CONFIG SET asks for.
// It listens on nothing and changes no server: package daemon does that.
package settings

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/txkv/txkv/txn"
)

// Config is how a server is to run.
type Config struct {
	Port           int64
	Bind           []string
	UnixSocket     string
	UnixSocketPerm int64
	HTTP           string
	Dir            string
	InMemory       bool

	Password string
	// PasswordDigests has the SHA-256 of each password on a user line, in place of Password.
	PasswordDigests [][sha256.Size]byte
	ProtectedMode   bool
	TLS             TLS

	SyncEverySecond bool
	// Times are in milliseconds.
	LockTimeout, IdleTimeout, TransferIDLifetime int64
	MaxMemory, MaxClients, MaxBulkBytes          int64

	SlowLogMicroseconds, SlowLogMaxLen int64

	// Ignored names the settings of Redis's that were given, and have no effect.
	Ignored []string
	// Warnings are for the log, about settings that may not do what was meant.
	Warnings []string
}

func (c *Config) warnf(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

const maxMilliseconds = math.MaxInt64/int64(time.Millisecond) - 1

func defaults() *Config {
	return &Config{
		Port: 6379, Bind: []string{"127.0.0.1"}, Dir: "./txkv-data",
		ProtectedMode: true, TLS: TLS{AuthClients: "yes", Protocols: []string{tls12, tls13}},
		LockTimeout: 10_000, IdleTimeout: 60_000, TransferIDLifetime: 86_400_000,
		MaxClients: 10_000, MaxBulkBytes: 512 << 20,
		SlowLogMicroseconds: 10_000, SlowLogMaxLen: 128,
	}
}

// settings is the one table behind flags, files, --help, CONFIG GET and CONFIG SET.
func (c *Config) settings() []setting {
	return []setting{
		integer("port", "N", "TCP port; 0 for none", &c.Port, 0, math.MaxUint16),
		optional(list("bind", "ADDRS", "addresses to listen on, separated by spaces; one that starts with - may be missing",
			&c.Bind, checkAddress)),
		optional(path("unixsocket", "Unix socket to listen on as well", &c.UnixSocket)),
		permissions("unixsocketperm", "the socket's permissions, as in 770; 0 leaves them to the umask", &c.UnixSocketPerm),
		optional(hostAndPort("http", "serve a status page, metrics, a health check and profiles here", &c.HTTP)),
		choice("http-tls", "yes|no", "serve --http over TLS, as the tls- settings say", &c.TLS.HTTP, "no", "yes"),
		path("dir", "where the data is kept", &c.Dir),
		choice("in-memory", "", "keep nothing on disk", &c.InMemory, "no", "yes"),
		choice("appendfsync", "always|everysec", "everysec may lose the last second, in whole commits",
			&c.SyncEverySecond, "always", "everysec"),

		live(password("requirepass", "what clients must give to AUTH; other users can see a flag, so prefer a file", &c.Password)),
		passwordFile("requirepass-file", "a file that holds the password", &c.Password),
		live(choice("protected-mode", "yes|no", "refuse other hosts while there is no password", &c.ProtectedMode, "no", "yes")),
		integer("tls-port", "N", "TCP port for TLS; add --port 0 to serve nothing else", &c.TLS.Port, 0, math.MaxUint16),
		live(optional(path("tls-cert-file", "the server's certificate and its chain, in PEM", &c.TLS.CertFile))),
		live(optional(path("tls-key-file", "the server's private key, in PEM", &c.TLS.KeyFile))),
		live(optional(path("tls-ca-cert-file", "the authorities that sign clients' certificates, in PEM", &c.TLS.CAFile))),
		live(optional(path("tls-ca-cert-dir", "a directory of such files, prepared by openssl rehash", &c.TLS.CADir))),
		live(oneOf("tls-auth-clients", "whether a client needs a certificate", &c.TLS.AuthClients, "yes", "no", "optional")),
		live(optional(list("tls-protocols", "VERSIONS", "the versions of TLS to accept", &c.TLS.Protocols, checkProtocol))),

		live(integer("lock-timeout", "MS", "longest wait for a lock; 0 for no limit", &c.LockTimeout, 0, maxMilliseconds)),
		live(integer("idle-transaction-timeout", "MS", "roll back a BEGIN left unused this long; 0 for no limit",
			&c.IdleTimeout, 0, maxMilliseconds)),
		live(integer("transfer-id-lifetime", "MS", "how long TRANSFER remembers an ID", &c.TransferIDLifetime, 1, maxMilliseconds)),
		live(size("maxmemory", "refuse to add data past this, as in 2gb; 0 for no limit", &c.MaxMemory, 0, math.MaxInt64)),
		live(integer("maxclients", "N", "most connections at once", &c.MaxClients, 1, math.MaxUint32)),
		size("proto-max-bulk-len", "longest argument or value", &c.MaxBulkBytes, 1<<10, txn.MaxTxBytes),
		live(integer("slowlog-log-slower-than", "MICROSECONDS", "keep commands that take this long in SLOWLOG; -1 for none",
			&c.SlowLogMicroseconds, -1, math.MaxInt64/int64(time.Microsecond))),
		live(integer("slowlog-max-len", "N", "most commands kept in SLOWLOG", &c.SlowLogMaxLen, 0, math.MaxInt64)),
	}
}

// Reported returns what CONFIG GET shows, by name. It has no password.
func (c *Config) Reported() map[string]string {
	reported := map[string]string{"appendonly": "yes"}
	if c.InMemory {
		reported["appendonly"] = "no"
	}
	for _, s := range c.settings() {
		if s.get != nil {
			reported[s.name] = s.get()
		}
	}
	return reported
}

// find takes a name in lower case.
func (c *Config) find(name string) (_ setting, found bool) {
	all := c.settings()
	if i := slices.IndexFunc(all, func(s setting) bool { return s.name == name }); i >= 0 {
		return all[i], true
	}
	return setting{}, false
}
