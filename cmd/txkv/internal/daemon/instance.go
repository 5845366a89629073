package daemon

import (
	"crypto/tls"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/txkv/txkv/cmd/txkv/internal/settings"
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
	config settings.Config
}

// newInstance leaves Dir absolute, or empty for a store in memory.
func newInstance(c settings.Config, logger *slog.Logger) (_ *instance, err error) {
	if c.InMemory {
		c.Dir = ""
	} else if c.Dir, err = filepath.Abs(c.Dir); err != nil {
		return nil, err
	}
	in := &instance{config: c, logger: logger}
	if err := in.fitMaxClients(); err != nil {
		return nil, err
	}
	if c.TLS.InUse() {
		secure, err := c.TLS.Load()
		if err != nil {
			return nil, err
		}
		in.tls.Store(secure)
	}
	return in, nil
}

// configSet changes all or nothing: the steps that can still fail come first.
func (in *instance) configSet(namesAndValues []string) error {
	in.mu.Lock()
	defer in.mu.Unlock()
	change, err := in.config.CheckChange(namesAndValues)
	if err != nil {
		return err
	}
	next := &change.Config
	if next.MaxClients != in.config.MaxClients {
		if err := checkMaxClients(next); err != nil {
			return err
		}
	}
	if err := backstage.Of(in.db).SetLimits(storeOptions(next)); err != nil {
		return err
	}
	backstage.Of(in.server).Reconfigure(serverConfig(next), serverSettings(next))
	if change.TLS != nil {
		in.tls.Store(change.TLS)
	}
	in.config = *next
	in.logger.Info("a client sent CONFIG SET", "settings", strings.Join(change.Names, " "))
	return nil
}
