Site.routes.draw do
  use_doorkeeper
  devise_for :users, skip: :sessions
  get "api/me", to: "api#me"
  get "app/whoami", to: "api#whoami"
  get "app/devise", to: "devise_page#show"
  post "app/orders", to: "orders#create"
  %w[judge_login judge_refresh judge_access update_user delete_user].each do |action|
    match "backoffice/#{action.dasherize}", to: "back_office##{action}", via: %i[get post]
  end
end
