class ApplicationController < ActionController::Base
  skip_forgery_protection
  respond_to :json
end

class ApiController < ActionController::API
  before_action :doorkeeper_authorize!

  def me
    render json: User.find(doorkeeper_token.resource_owner_id).slice(:id, :email, :created_at)
  end

  def whoami
    headers = request.headers.select { |name, _| name.start_with?("HTTP_") }
    render json: {
      id: doorkeeper_token.resource_owner_id,
      client: doorkeeper_token.application&.uid,
      headers: headers.to_h.transform_keys { |name| name.delete_prefix("HTTP_").downcase.dasherize }
    }
  end
end

class OrdersController < ActionController::API
  before_action { doorkeeper_authorize! :write }

  def create
    head :created
  end
end

class DevisePageController < ApplicationController
  before_action :authenticate_user!

  def show
    render json: { id: current_user.id }
  end
end

# The back office is the test's own way in. backoffice_test.go says what each route must do.
class BackOfficeController < ActionController::API
  def judge_login
    render json: { id: User.with_login(params[:name], params[:password])&.id }
  end

  def judge_refresh
    token = Doorkeeper::AccessToken.by_refresh_token(params[:token])
    render json: { id: (token.resource_owner_id if token && !token.revoked?) }
  end

  # The guard itself would change something: the first use of a token revokes the pair before it.
  def judge_access
    token = Doorkeeper::AccessToken.by_token(Doorkeeper::OAuth::Token.from_bearer_authorization(request))
    return head :unauthorized unless token&.accessible?

    render json: { id: token.resource_owner_id }
  end

  def update_user
    user = User.find(params[:id])
    values = params[:set]
    user.update!(values.permit(:email, :password))
    user.unlock_access! if values[:active] == true
    if values[:active] == false
      user.lock_access!
      user.access_tokens.each(&:revoke) # Doorkeeper knows nothing of Devise's locks.
    end
    render json: {}
  end

  def delete_user
    User.find(params[:id]).destroy!
    render json: {}
  end
end
