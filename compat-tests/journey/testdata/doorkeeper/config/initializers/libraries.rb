# What the initializers of Devise and Doorkeeper would hold.
require "devise/orm/active_record"

Devise.setup do |config|
  config.mailer_sender = "site@example.com"
  config.stretches = 4 # only to keep the test quick
  config.lock_strategy = :none
  config.unlock_strategy = :none
  config.warden { |manager| manager.default_strategies(scope: :user).unshift(:doorkeeper) }
end

Doorkeeper.configure do
  orm :active_record
  api_only
  grant_flows %w[password client_credentials]
  use_refresh_token
  resource_owner_from_credentials { User.with_login(params[:username], params[:password]) }

  default_scope, *other_scopes = ENV.fetch("SITE_SCOPES", "").split
  default_scopes(*default_scope)
  optional_scopes(*other_scopes)
end

# Devise's account routes want a session. This lets a client use them with its token.
Warden::Strategies.add(:doorkeeper) do
  def store?
    false
  end

  def clean_up_csrf?
    false
  end

  def authenticate!
    token = Doorkeeper.authenticate(ActionDispatch::Request.new(env))
    user = User.find_by(id: token.resource_owner_id) if token&.accessible?
    success!(user) if user
  end
end
