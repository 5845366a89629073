package settings

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// accepted returns those of a few passwords that c lets in, or "any".
func accepted(c *Config) string {
	if !c.HasPassword() {
		return "any"
	}
	return strings.Join(slices.DeleteFunc([]string{"sesame", "second", "third"}, func(p string) bool {
		return p != c.Password && !slices.Contains(c.PasswordDigests, sha256.Sum256([]byte(p)))
	}), " ")
}

func expectWarning(t *testing.T, c *Config, want string) {
	t.Helper()
	if got := strings.Join(c.Warnings, "\n"); !strings.Contains(got, want) || (got == "") != (want == "") || strings.Contains(got, "sesame") {
		t.Errorf("the warnings are %q; want %q, and no password", got, want)
	}
}

// CONFIG REWRITE saved the open and the locked files. The others are CONFIG GET *.
func TestFilesThatRedisAndValkeyWroteAreAsGuardedAsTheySay(t *testing.T) {
	for _, program := range []string{"redis-7.0", "redis-8.8", "valkey-9.1"} {
		for kind, want := range map[string]string{"open": "any", "all": "any", "locked": "sesame second"} {
			c, err := ParseFlags([]string{"testdata/" + program + "-" + kind + ".conf"})
			check(t, err)
			expectWarning(t, c, "")
			if accepted(c) != want || !c.ProtectedMode || kind == "locked" && (c.SlowLogMaxLen != 5 || c.MaxMemory != 100<<20) {
				t.Errorf("%s, %s: got %+v", program, kind, c)
			}
		}
	}
}

func TestWhichPasswordsAreInForce(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "spaced", "sesame \r\n")
	user := func(rules string) string { return "user default on " + rules + " ~* &* +@all\n" }
	hash := fmt.Sprintf("%x", sha256.Sum256([]byte("second")))
	for _, test := range []struct{ file, flags, want, warning string }{
		{user("nopass"), "", "any", ""},
		{user("nopass >sesame #" + hash), "", "sesame second", ""},
		{user(">sesame >second >second >third <sesame !" + hash), "", "third", ""},
		{user(">sesame resetpass >third"), "", "third", ""},
		{user(">sesame nopass"), "", "any", ""},
		{user(">sesame -get reset ON >third"), "", "third", ""},
		{"user default on >sesame allkeys allcommands\nacl-pubsub-default allchannels", "", "sesame", ""},
		{user("nopass") + "requirepass sesame", "", "sesame", "user at a.conf:1 says nopass"},
		{user(">second") + "requirepass sesame", "", "second", "requirepass at a.conf:2 has no effect"},
		{user(">second >third"), "--requirepass third", "second third", ""},
		{user(">second"), "--requirepass third", "third", "--requirepass replaces the passwords from user at a.conf:1"},
		{user(">second"), "--requirepass=", "second", "--requirepass has no effect"},
		{user("off"), "--user default on >third ~* &* +@all", "third", ""},
		{"requirepass sesame", "--requirepass=", "any", "--requirepass is empty, and cancels the password from requirepass at a.conf:1"},
		{"requirepass-file spaced\nrequirepass ''", "", "any", "cancels the password from requirepass-file at a.conf:1"},
		{"requirepass ''", "", "any", ""},
		{"port 1", "--requirepass-file spaced", "", "the password from --requirepass-file ends with a space"},
	} {
		c, err := parse(t, test.file, test.flags)
		check(t, err)
		if expectWarning(t, c, test.warning); accepted(c) != test.want {
			t.Errorf("%q with %q accepts %q, want %q", test.file, test.flags, accepted(c), test.want)
		}
	}
}

func TestAUserWhoMayNotDoEverythingIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	const all = "user default on nopass ~* &* +@all"
	for text, want := range map[string]string{
		all + " off":                             "default is off",
		"user default nopass ~* &* +@all":        "default is off",
		all + " resetpass":                       "neither a password nor nopass",
		all + " -flushall":                       "end the line with +@all",
		all + " nocommands +get":                 "end the line with +@all",
		all + " resetkeys ~app:*":                "end the line with ~*",
		all + " resetkeys %R~*":                  "end the line with ~*",
		all + " db=0,1":                          "end the line with alldbs",
		"user default on nopass ~* +@all":        "end the line with &*",
		all + " (+get ~a)":                       "rule 6 is a selector",
		all + " #abc":                            "rule 6 is not a SHA-256 hash",
		all + " requirepass x":                   "rule 6 is not one that txkv knows",
		"user ann on >x\n" + all:                 "a.conf:1: user cannot be honoured: txkv has one user",
		"user default on >x ~* &* +@all\n" + all: "already described by user at a.conf:1",
		"unixsocketgroup admins":                 "unixsocketgroup cannot be honoured",
		"tls-auth-clients-user CN":               "tls-auth-clients-user cannot be honoured",
	} {
		if _, err := parse(t, text, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", text, err, want)
		}
	}
}

func TestAllMistakesAreReportedAtOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := parse(t, "new-one 1\nport x\nacl-new-guard yes\naclfile users\nuser default off", "--new-flag 1")
	for _, want := range []string{`"new-one"`, "a.conf:2: port", `"acl-new-guard"`, "aclfile cannot", "default is off", `"--new-flag"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestPatternsAreThoseOfGlob(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("d/sub", 0o700))
	for _, name := range []string{"1.c", "_off.c", "a.c", ".hidden.c", "].c", "[x", "sub/b.c"} {
		write(t, "d/"+name, "")
	}
	for pattern, want := range map[string]string{
		"*.c": "1.c ].c _off.c a.c", "[!_]*.c": "1.c ].c a.c", "[^_1]*.c": "].c a.c", "[[:digit:]]*": "1.c", "[]a].c": "].c a.c",
		"[a-z-].?": "a.c", ".*.c": ".hidden.c", "[x": "[x", `\[*`: "[x", "*/*.c": "sub/b.c", "s*/../a.c": "sub/../a.c", "?": "",
	} {
		found, err := findFiles("d/", pattern)
		if got := strings.ReplaceAll(strings.Join(found, " "), "d/", ""); err != nil || got != want {
			t.Errorf("%s matched %q, %v; want %q", pattern, got, err, want)
		}
	}
}

func TestRelativePathsAreFoundWhereRedisFindsThem(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("x[1]/conf.d", 0o700))
	for name, password := range map[string]string{"x[1]/conf.d/p.conf": "sesame", "x[1]/both": "second", "both": "third", "here": "third"} {
		write(t, name, "requirepass "+password)
	}
	for _, test := range []struct{ file, flags, want, warning string }{
		{"dir x[1]\ninclude conf.d/*.conf", "--dir elsewhere", "sesame", ""},
		{"dir x[1]\ndir conf.d\ninclude p.conf", "", "sesame", ""},
		{"dir x[1]", "--include conf.d/p.conf", "sesame", ""},
		{"dir x[1]\ninclude her?", "", "third", ""},
		{"dir x[1]\ninclude both", "", "second", "and not both in the working directory"},
		{"include conf.d/*.conf\ndir x[1]", "", "any", "include at a.conf:1 matches no file"},
	} {
		c, err := parse(t, test.file, test.flags)
		check(t, err)
		if expectWarning(t, c, test.warning); accepted(c) != test.want {
			t.Errorf("%q accepts %q, want %q", test.file, accepted(c), test.want)
		}
	}
	c, err := parse(t, "tls-port 0\ntls-cert-file conf.d/p.conf\ntls-key-file both\ndir x[1]", "")
	if err != nil || filepath.ToSlash(c.TLS.CertFile) != "x[1]/conf.d/p.conf" || c.TLS.KeyFile != "both" {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestArgumentsAsComposeFilesHaveThem(t *testing.T) {
	got, err := ParseFlags([]string{
		"--maxmemory 100mb", "--save 60 1", `--save ""`, "--save", `--requirepass "a=b c"`, "--bind 127.0.0.1 -::1",
		"--unixsocket", "s", `--unixsocket ""`, "--tls-cert-file", "", "--http=",
	})
	want := defaults()
	want.MaxMemory, want.Password, want.Bind, want.Ignored = 100<<20, "a=b c", []string{"127.0.0.1", "-::1"}, []string{"save"}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if c, err := ParseFlags([]string{"--bind=", "--unixsocket=s"}); err != nil || c.Port != 0 {
		t.Errorf("an empty bind gave %+v, %v", c, err)
	}
	if _, err := ParseFlags([]string{"--bind="}); err == nil || !strings.Contains(err.Error(), "nothing to listen on") {
		t.Errorf("an empty bind alone gave %v", err)
	}
}

func TestConfigSetIgnoresWhatAFileMayHave(t *testing.T) {
	c := defaults()
	for _, name := range append([]string{"appendonly"}, withoutEffect...) {
		if change, err := c.CheckChange([]string{name, "no"}); err != nil || !reflect.DeepEqual(&change.Config, c) {
			t.Errorf("%s gave %+v, %v", name, change, err)
		}
	}
	c.InMemory = true
	for _, line := range []string{"appendonly yes", "user default", "maxmemory-policy allkeys-lru", "port 1"} {
		if _, err := c.CheckChange(strings.Fields(line)); err == nil {
			t.Errorf("%s was accepted", line)
		}
	}
}
