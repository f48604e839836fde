package main

import (
	"database/sql"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/crypto/argon2"

	"github.com/authglot/authglot/core/password"
)

const (
	baselineCommand = "baseline"
	constantAnswer  = `"email":"ada@example.com"`
)

// baseline starts this program again as a server, so that it has a process to itself as authglot does.
func (b *bench) baseline(kind, argument string) *process {
	return b.start(newCall("GET", "/api/auth/user/", "", "", constantAnswer), func(address string) *exec.Cmd {
		cmd := exec.Command(must(os.Executable()), baselineCommand, kind, address, argument)
		cmd.Env = []string{}
		return cmd
	})
}

func serveBaseline(kind, address, argument string) {
	gin.SetMode(gin.ReleaseMode)
	router := gin.New()
	user := struct {
		Email     string `json:"email"`
		FirstName string `json:"first_name"`
		LastName  string `json:"last_name"`
	}{"ada@example.com", "Ada", "King"}
	for _, path := range []string{"/api/auth/user/", "/api/auth/validate", "/auth", "/_authglot/verify", "/orders"} {
		router.GET(path, func(c *gin.Context) { c.JSON(http.StatusOK, user) })
	}
	serveOldLogin(router, user)
	router.GET("/argon2", func(c *gin.Context) { c.String(http.StatusOK, "%f", rawArgon2(must(time.ParseDuration(argument)))) })
	var handler http.Handler = router
	if kind == "proxy" {
		proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: argument})
		// With the default of two idle connections it would spend its time dialling.
		proxy.Transport = &http.Transport{MaxIdleConnsPerHost: 256}
		handler = proxy
	}
	log.Fatal(http.ListenAndServe(address, handler))
}

// rawArgon2 returns hashes per second with the default parameters, and one worker per core.
func rawArgon2(span time.Duration) float64 {
	config := password.DefaultConfig()
	var hashes atomic.Int64
	var workers sync.WaitGroup
	began := time.Now()
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for ; time.Since(began) < span; hashes.Add(1) {
				argon2.IDKey([]byte(benchPassword), make([]byte, 16), uint32(config.Passes), uint32(config.MemoryKiB), uint8(config.Lanes), 32)
			}
		})
	}
	workers.Wait()
	return float64(hashes.Load()) / time.Since(began).Seconds()
}

// syncedCommits inserts one row per transaction, with the server's durability, on the server's disk.
func (b *bench) syncedCommits() result {
	path := filepath.Join(must(os.MkdirTemp(b.folder, "commits-")), "commits.db")
	db := must(sql.Open("sqlite3", "file:"+path+"?_journal_mode=WAL&_synchronous=FULL"))
	defer db.Close()
	db.SetMaxOpenConns(1)
	must(db.Exec("CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT)"))
	insert := must(db.Prepare("INSERT INTO t (v) VALUES (?)"))
	defer insert.Close()
	began, n := time.Now(), 0
	for ; time.Since(began) < b.span; n++ {
		must(insert.Exec(strconv.Itoa(n)))
	}
	return result{rate: float64(n) / time.Since(began).Seconds()}
}
