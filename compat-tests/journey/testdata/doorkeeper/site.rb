# A Rails site with Devise's accounts and Doorkeeper's password grant. It serves the address in its argument.
#
# SITE_DB names its database. SITE_ADAPTER may name an initializer, which is all that it knows of authglot.
# SITE_SCOPES may name scopes, with the default one first. Reset mails go to the folder SITE_DB.mail.
ENV["RAILS_ENV"] = "production"
ENV["DATABASE_URL"] = "sqlite3:#{ENV.fetch("SITE_DB")}?timeout=30000"

require "rails"
require "active_record/railtie"
require "action_controller/railtie"
require "action_mailer/railtie"
require "devise"
require "doorkeeper"
require "puma"
require "puma/server"

class Site < Rails::Application
  config.load_defaults 6.1
  config.root = __dir__
  config.eager_load = false
  config.cache_classes = true
  config.cache_store = :null_store
  config.secret_key_base = "a-secret-key-base-only-for-this-test-site"
  config.logger = Logger.new($stderr)
  config.log_level = :warn
  config.action_mailer.delivery_method = :file
  config.action_mailer.file_settings = { location: "#{ENV.fetch("SITE_DB")}.mail" }
  config.action_mailer.default_url_options = { host: "app.example.com" }

  initializer "adapter", before: :load_config_initializers do
    load ENV["SITE_ADAPTER"] if ENV["SITE_ADAPTER"]
  end
end

Site.initialize!
require_relative "schema"
require_relative "controllers"

host, port = ARGV.fetch(0).split(":")
server = Puma::Server.new(Site, Puma::Events.stdio, max_threads: 4)
server.add_tcp_listener(host, Integer(port))
server.run.join
