package settings

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// instance is a running server, as CONFIG SET changes it.
type instance struct {
	db     *txn.DB
	server *server.Server
	logger *slog.Logger
	tls    atomic.Pointer[tls.Config] // for the next handshake

	mu     sync.Mutex
	config Config
}

// configSet works on a copy, and puts it in force only once nothing can fail.
func (in *instance) configSet(namesAndValues []string) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	next := in.config
	names, err := next.checkNames(namesAndValues)
	if err != nil {
		return err
	}
	for i, name := range names {
		if err := next.setLive(name, namesAndValues[2*i+1]); err != nil {
			return setFailure(name, err)
		}
	}
	secure := in.tls.Load()
	if i := slices.IndexFunc(names, func(name string) bool { return strings.HasPrefix(name, "tls-") }); i >= 0 {
		if secure == nil {
			return setFailure(names[i], errors.New("the server was started without tls-port"))
		}
		if secure, err = next.TLS.load(); err != nil {
			return setFailure(names[i], err)
		}
	}
	if err := backstage.Of(in.db).SetLimits(next.storeOptions()); err != nil {
		return err
	}
	backstage.Of(in.server).Reconfigure(next.serverConfig(), next.serverSettings())
	in.tls.Store(secure)
	in.config = next
	in.logger.Info("a client sent CONFIG SET", "settings", strings.Join(names, " "))
	return nil
}

// checkNames comes before any value is looked at, as in Redis.
func (c *Config) checkNames(namesAndValues []string) (names []string, _ error) {
	for pair := range slices.Chunk(namesAndValues, 2) {
		name := strings.ToLower(pair[0])
		_, restricted := redisOnly[name]
		switch s, ours := c.find(name); {
		case !ours && !isRedisSetting(name):
			return nil, fmt.Errorf("Unknown option or number of arguments for CONFIG SET - '%.128s'", pair[0]) //nolint:staticcheck // Redis's text
		case !s.live && (!restricted || name == "databases" || name == "appendonly"):
			return nil, setFailure(pair[0], errors.New("can't set immutable config"))
		case slices.Contains(names, name):
			return nil, setFailure(pair[0], errors.New("duplicate parameter"))
		}
		names = append(names, name)
	}
	return names, nil
}

func (c *Config) setLive(name, text string) error {
	if s, ours := c.find(name); ours {
		return s.set(text)
	}
	_, refusal := judgeRedisSetting(name, text)
	return refusal
}

func setFailure(name string, cause error) error {
	if bad, ok := errors.AsType[valueError](cause); ok {
		cause = errors.New(bad.inRedis)
	}
	return fmt.Errorf("CONFIG SET failed (possibly related to argument '%s') - %w", name, cause)
}
