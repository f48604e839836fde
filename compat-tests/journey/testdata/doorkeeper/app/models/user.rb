class User < ActiveRecord::Base
  devise :database_authenticatable, :registerable, :recoverable, :validatable, :lockable
  has_many :access_tokens, class_name: "Doorkeeper::AccessToken", foreign_key: :resource_owner_id, dependent: :delete_all

  def self.with_login(email, password)
    user = find_for_database_authentication(email: email)
    user if user&.valid_password?(password) && user.active_for_authentication?
  end
end
