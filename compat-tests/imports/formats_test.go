package imports

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	. "github.com/authglot/authglot/compat-tests/internal/harness"
)

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	_, err := w.Write([]byte(text))
	Check(t, err)
	Check(t, w.Close())
	return packed.String()
}

func workbook(t *testing.T, hash string) string {
	t.Helper()
	book := excelize.NewFile()
	_, err := book.NewSheet("Users")
	Check(t, err)
	Check(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	for cell, row := range map[string][]any{
		"A1": {"Our users"}, "A3": {"id", "username", "password", "created", "banned"}, "A4": {7, "a|b", hash, 42369}, "A6": {8, "off", hash, nil, true},
	} {
		Check(t, book.SetSheetRow("Users", cell, &row))
	}
	content, err := book.WriteToBuffer()
	Check(t, err)
	return content.String()
}

// withSheet returns a workbook whose sheet of users ends with some XML.
func withSheet(t *testing.T, end string) string {
	t.Helper()
	whole := workbook(t, "!")
	archive, err := zip.NewReader(strings.NewReader(whole), int64(len(whole)))
	Check(t, err)
	var changed bytes.Buffer
	out := zip.NewWriter(&changed)
	for _, part := range archive.File {
		if part.Name != "xl/worksheets/sheet2.xml" {
			Check(t, out.Copy(part))
		}
	}
	sheet, err := out.Create("xl/worksheets/sheet2.xml")
	Check(t, err)
	fmt.Fprint(sheet, `<worksheet><sheetData><row r="4">`, end)
	Check(t, out.Close())
	return changed.String()
}

func TestEachFormatGivesTheSameUsers(t *testing.T) {
	t.Parallel()
	hash := CheapBcrypt(t, Ada.Password)
	key, err := pbkdf2.Key(sha256.New, Ada.Password, []byte("\xff\x00salt"), 100, 64)
	Check(t, err)
	secret := fmt.Sprintf(`{"value": %q, "salt": "/wBzYWx0"}`, base64.StdEncoding.EncodeToString(key))
	rule := "+----+----------+" + strings.Repeat("-", 62) + "+------------+--------+\n"
	printed := "| id | username | password" + strings.Repeat(" ", 53) + "| created    | banned |\n" + rule +
		"|  7 | a|b      | HASH | 2020-01-01 |      0 |\n|  8 | off      | HASH | NULL       |      1 |\n"
	unframe := regexp.MustCompile(`(?m)^[|+]|[|+]$`)
	for format, file := range map[string]string{
		"gzip":  gzipped(t, "id,username,password,created,banned\n7,a|b,"+hash+",2020-01-01,0\n8,off,"+hash+",,1"),
		"xlsx":  workbook(t, hash),
		"mysql": "mysql> select * from users;\n" + rule + printed + rule + "2 rows in set (0.00 sec)\n",
		"psql":  unframe.ReplaceAllString(printed, "") + "(2 rows)\n\n",
		"YAML": "- model: auth.group\n  pk: 1\n  fields: {name: x}\n- model: auth.user\n  pk: 7\n  fields:\n    password: HASH\n    username: a|b\n" +
			"    last_login: &id001 2020-01-01 00:00:00+00:00\n    date_joined: *id001\n    groups:\n    - 1\n    is_active: true\n" +
			"- fields: {password: 'HASH', last_login: null, username: 'off', is_active: false}\n  model: auth.user\n  pk: 8\n",
		"phpMyAdmin": `[{"type":"header","version":"5.2.1"}, {"type":"database","name":"app"},
			{"type":"table","name":"posts","data":[{"id":"1","status":"draft"}]},
			{"type":"table","name":"users","data":[{"id":"7","username":"a|b","password":"HASH","created":"2020-01-01","banned":"0"},
			{"id":"8","username":"off","password":"HASH","created":null,"banned":"1"}]}]`,
		"Mongo": `{"_id":{"$oid":"65a1f0c2e4b0a1b2c3d4e5f0"},"id":{"$numberLong":"7"},"username":"a|b","password":"HASH","createdAt":{"$date":{"$numberLong":"1577836800000"}}}
			{"_id":{"$numberInt":"8"},"username":"off","password":"HASH","bannedAt":{"$date":"2020-01-01T00:00:00Z"}}`,
		"Keycloak": fmt.Sprintf(`{"realm":"app","sslRequired":"external","clients":[{"users":[]}],"users":[
			{"id":7,"username":"a|b","enabled":true,"createdTimestamp":1577836800000,"credentials":[{"type":"password-history"},
				{"type":"password","secretData":%q,"credentialData":"{\"hashIterations\":100,\"algorithm\":\"pbkdf2-sha256\"}"}]},
			{"id":8,"username":"off","enabled":false}, {"id":9,"username":"service-account-x","serviceAccountClientId":"x"}],"groups":[{"name":"g"}]}`, secret),
	} {
		t.Run(format, func(t *testing.T) {
			t.Parallel()
			site := NewSite(t)
			if format != "psql" && format != "mysql" && format != "YAML" { // those do not show where they end
				Equal(t, "status when cut short", ImportText(t, site, "gaku", file[:len(file)-9]).Status, 1)
			}
			Contains(t, MustImport(t, site, "gaku", file), "2 users added", "Disabled users: 1")
			Contains(t, site.Run("export"), `"created_at":"2020-01-01T00:00:00Z"`)
			Equal(t, "id", Claims(t, site.Serve().Login("gaku", Named("a|b")).Access)["user_id"], any(7.0))
		})
	}
}

func TestAFormatThatIsNotReadIsNamed(t *testing.T) {
	t.Parallel()
	site := NewSite(t)
	for file, want := range map[string]string{
		"-- MariaDB dump 10.19\n--\nCREATE TABLE x;":                                                   "SQL dump",
		"INSERT INTO users (id, username, password, x) VALUES (1, 'a', 'HASH', '');":                   "SQL dump",
		gzipped(t, "--\n-- PostgreSQL database dump\n--\n"):                                            "postgres://",
		`{"users": [{"localId": "x", "email": "a@b", "passwordHash": "AAAA"}]}`:                        "Firebase",
		`{"user_id": "auth0|65a1", "email": "a@b"}`:                                                    "Auth0",
		" id | username | password\n----+----------+---------\n  1 | a        | !\n(5 rows)\n":         "should have 5 rows",
		withSheet(t, `<c r="E4"><f>1=1</f><v/></c></row></sheetData></worksheet>`):                     "E4 was never calculated",
		withSheet(t, `<c r="E4"`):                                                                      "damaged",
		"\xd0\xcf\x11\xe0\x00":                                                                         "xls",
		gzipped(t, strings.Repeat("\n", 65<<20)):                                                       "limit",
		" id | username | password\n----+----------+---------\n  1 | a       +| !\n    | b        |\n": "line break",
	} {
		out := ImportText(t, site, "gaku", file)
		Equal(t, want, out.Status, 1)
		Contains(t, out.Stderr, want)
	}
}

func TestAConfigFileWithAnOddBlankIsToldSo(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"lockout:\n\tattempts: 3\n": "line 2 has a tab", "listen:\u00a0127.0.0.1:1\n": "line 1 has a no-break space", "lockout:\n\u00a0 attempts: 3\n": "line 2 has a no-break",
	} {
		NewSite(t).Refuses([]string{"config", "check", "--config", File(t, "c.yaml", text)}, want)
	}
}
