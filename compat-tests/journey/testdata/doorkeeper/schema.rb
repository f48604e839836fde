# The tables are the ones that the two libraries' generators make.
require "active_record/connection_adapters/sqlite3_adapter"
require "erb"

ActiveRecord::Migration.verbose = false
ActiveRecord::ConnectionAdapters::SQLite3Adapter.set_callback(:checkout, :after) do |connection|
  connection.execute("PRAGMA synchronous = OFF")
end

unless User.table_exists?
  ActiveRecord::Schema.define do
    create_table :users do |t|
      t.string :email, null: false, default: "", index: { unique: true }
      t.string :encrypted_password, null: false, default: ""
      t.string :reset_password_token, index: { unique: true }
      t.datetime :reset_password_sent_at
      t.datetime :locked_at
      t.timestamps
    end
  end

  template = Doorkeeper::Engine.root.join("lib/generators/doorkeeper/templates/migration.rb.erb").read
  eval(ERB.new(template).result_with_hash(migration_version: "[6.1]"))
  CreateDoorkeeperTables.migrate(:up)
  ActiveRecord::Base.clear_cache!

  %w[mobile-app other-app].each do |name|
    Doorkeeper::Application.create!(name: name, uid: "#{name}-id", secret: "#{name}-secret-0123456789", redirect_uri: "urn:ietf:wg:oauth:2.0:oob")
  end
end
