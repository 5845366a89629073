package server_test

import (
	"testing"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/server"
)

func TestConfigGetReportsTheSettingsInForce(t *testing.T) {
	settings := backstage.Settings{Reported: map[string]string{"appendonly": "no", "maxclients": "99"}}
	c := start(t).set(server.Config{MaxClients: 7}, settings).dial()
	c.do("CONFIG GET save appendonly", `["save" "" "appendonly" "no"]`)
	c.do("CONFIG GET max* *clients", `["maxclients" "7" "maxmemory-policy" "noeviction"]`)
	c.reply("HELLO 3")
	c.do("CONFIG GET proto-*", `{"proto-max-bulk-len": "536870912"}`)
}
