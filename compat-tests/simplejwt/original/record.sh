#!/usr/bin/env bash
# Records ../fixtures/simplejwt.yaml from the real library.
# Needs Debian's python3-djangorestframework-simplejwt, gunicorn and curl.
set -euo pipefail
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; rm -rf "$work"' EXIT
export SITE_DB=$work/site.db PYTHONDONTWRITEBYTECODE=1
password='Rec0rded-password'

(cd .. && go build -o "$work/authglot" .)
/usr/bin/python3 site_under_test.py ada ada@example.com "$password"
/usr/bin/gunicorn --bind 127.0.0.1:18090 --log-level warning site_under_test &
"$work/authglot" record --upstream http://127.0.0.1:18090 --listen 127.0.0.1:18091 \
  --out "$work" --name simplejwt --dialect simplejwt &
recorder=$!
curl -s -o /dev/null --retry 20 --retry-connrefused --retry-delay 1 http://127.0.0.1:18090/

url=http://127.0.0.1:18091/api/token
post() { curl -s "$url/$1" -H 'Content-Type: application/json' -d "$2"; }
field() { /usr/bin/python3 -c "import json, sys; print(json.load(sys.stdin)['$1'])"; }
{
  pair=$(post "" "{\"username\": \"ada\", \"password\": \"$password\"}")
  access=$(field access <<<"$pair") refresh=$(field refresh <<<"$pair")
  curl -s "$url/" -d username=ada -d "password=$password"
  post "" '{"username": "ada", "password": "mistyped"}'
  post "" '{"username": "nobody", "password": "mistyped"}'
  post "" '{}'
  post "" '{"username": "", "password": null}'
  renewed=$(post refresh/ "{\"refresh\": \"$refresh\"}" | field access)
  post refresh/ "{\"refresh\": \"$refresh\"}"
  post refresh/ "{\"refresh\": \"$access\"}"
  post refresh/ '{"refresh": "garbage"}'
  post refresh/ '{}'
  for token in "$access" "$renewed" "$refresh" garbage; do post verify/ "{\"token\": \"$token\"}"; done
  post verify/ '{}'
  curl -s "$url/"
} >/dev/null

kill -TERM $recorder && wait $recorder
install -m 644 "$work/simplejwt.yaml" ../fixtures/
