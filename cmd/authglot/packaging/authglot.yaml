# The settings of authglot. To see all of them, and to check your changes, run as the user authglot:
#
#   authglot config show --config /etc/authglot/authglot.yaml
#   authglot config check --config /etc/authglot/authglot.yaml

# A SQLite file, or a postgres:// URL for several instances.
db: /var/lib/authglot/authglot.db

# Only this machine can connect until you change this.
listen: 127.0.0.1:8080

# The URL under which clients reach the server.
#public_url: https://api.example.com

# The APIs to speak. Name only those that your clients use: restauth lets anyone register.
# "authglot dialect list" shows them all.
#dialects: [restauth]

# APIs that you have described yourself.
#dialect_files: [/etc/authglot/shop.yaml]

# Your application. It gets every other path, once the credential is checked.
#upstream: http://127.0.0.1:3000

# During a switch, a dialect goes from watch to lead to alone. Keep secrets in files that only authglot can read.
#restauth:
#  stage: watch
#  secret_file: /etc/authglot/restauth.secret

# The admin API and the console. Keep them off the internet.
#admin:
#  listen: 127.0.0.1:8081

# Serve HTTPS, or else name the proxy that does.
#tls: {cert: /etc/authglot/fullchain.pem, key: /etc/authglot/key.pem}
#trusted_proxies: [127.0.0.1]
